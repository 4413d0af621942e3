"""The policy file, and assigning new units from it. Imports `policies`."""
