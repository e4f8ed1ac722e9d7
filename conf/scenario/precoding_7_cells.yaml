# A cell and its six neighbours, with one user each.
defaults: [precoding_3_cells, _self_]
cells: 7
users_per_cell: 1
