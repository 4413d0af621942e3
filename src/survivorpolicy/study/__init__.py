"""The library: `fit`, and the public classes that come of it. Imports `inputs` and `core`.

They are built on `fitted`, `checks`, `policies` and `saving`, each importing only those before it.
"""
