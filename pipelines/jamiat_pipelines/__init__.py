"""When and where the library runs.

Each part imports only those before it: `store`, `report`, `publishing`, `orchestration`, `commands`, and then `cli` and
`definitions`. All of them may use `request`, `text` and `sql`.
"""
