"""The method: arrays in, values out. It imports no other folder, and knows nothing of files.

The files here hold what all of it shares: the sample, forms and standard errors. Above them stand
`learners`, `nuisance`, `bounds` and `policy`, each importing only those before it.
"""
