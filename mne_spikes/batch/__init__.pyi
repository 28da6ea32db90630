from ._batch import detect_files

__all__ = ["detect_files"]
