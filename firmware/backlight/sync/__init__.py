"""PHI and GSC: knowing when they are good, and noticing when one is lost."""
