"""The formats of marks, one program's a file."""
