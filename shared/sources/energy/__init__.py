"""Early figures of energy and of large emitters, from other publishers than Eurostat."""
