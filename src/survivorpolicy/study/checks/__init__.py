"""Whether the data bear the method, said in words. Imports `fitted`."""
