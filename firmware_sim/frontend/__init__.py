"""What lies between the instrument transformers and the kernels."""
