"""Finding the user's tables, checking them, and filtering each once into Parquet.

Of the rest of `mimic` it may import only `database`.
"""
