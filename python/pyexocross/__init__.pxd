# Lets Cython find capi.pxd in this package.
