"""Each kind of file as the wanted columns, just as the file holds them."""
