"""This folder is on the path of a kernel, for the sake of its `sitecustomize`."""
