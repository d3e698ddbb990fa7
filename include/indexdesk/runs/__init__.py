"""The steps of a run, and the runs that an approval sets off."""
