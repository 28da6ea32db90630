from ._fetch import fetch_file

__all__ = ["fetch_file"]
