"""From a job list to a folder of sheets, for one day or for several."""
