# The same checks as CI, in the environment that make builds for them.
repos:
  - repo: local
    hooks:
      - id: lint
        name: make lint
        entry: make lint
        language: system
        pass_filenames: false
        types_or: [python, pyi, markdown, javascript, ts]
