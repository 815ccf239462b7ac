"""The learned dispatcher.

`scene` reads an observation. `sprayer` and `tanker` list a few options for the vehicle that decides
and describe each, `network` scores them, and `policy` chooses. The weights are made by
examples/train_dispatcher.py, and must be made again whenever a feature changes.
"""
