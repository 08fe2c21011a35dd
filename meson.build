project('powell70', version: '1.0.0', meson_version: '>=1.2', default_options: ['optimization=2'])

fs = import('fs')
py = import('python').find_installation(pure: false)
site = py.get_install_dir()

install_subdir('pyport', install_dir: site)
install_subdir('harness', install_dir: site)
# harness/resources.py finds these two.
install_subdir('tables', install_dir: site / 'harness' / 'data')
install_subdir('fortran', install_dir: site / 'harness' / 'data')

if add_languages('c', 'fortran', required: get_option('fortran'), native: false)
  if meson.get_compiler('fortran').get_id() == 'gcc'
    subdir('fortran')
  elif get_option('fortran').enabled()
    error('The Fortran needs gfortran: set FC=gfortran.')
  else
    warning('The Fortran compiler is not gfortran: installing the Python port alone.')
  endif
else
  warning('No Fortran compiler: installing the Python port alone.')
endif
