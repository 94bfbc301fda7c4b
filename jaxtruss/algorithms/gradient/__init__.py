"""Methods that follow the constraints' exact gradients."""
