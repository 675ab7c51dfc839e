"""The accelerator: any PyTensor log density as fast machine code, and WALNUTS to sample it."""
