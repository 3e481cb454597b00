"""The PyMC form of a model. Nothing else in models/ imports PyMC or PyTensor."""
