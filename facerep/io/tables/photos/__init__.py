"""Match the rows of a table to photos, to give each photo a group or a weight.

`groups` and `weights` are the entry points. Both ask `name_column` which column identifies the
photos. It weighs the `candidates`, whose cells `matching` has compared with the photos' names.
`labels` merges and orders the groups' labels.
"""
