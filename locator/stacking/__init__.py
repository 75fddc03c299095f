"""Model-free location by coherent stacking, after Kiryushkin and Afraimovich (2007)."""
