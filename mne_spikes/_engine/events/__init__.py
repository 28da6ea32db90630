"""The stages after merging, in which events are judged alone and then by kind."""
