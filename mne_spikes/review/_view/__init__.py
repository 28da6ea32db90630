"""Montages, filters and paging, which the window and the web page share."""
