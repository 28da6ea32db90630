"""The web service: upload a recording, read the findings, confirm the marks."""
