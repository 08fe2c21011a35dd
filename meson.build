project('powell70', version: '1.3.0', meson_version: '>=1.2', default_options: ['optimization=2'])

fs = import('fs')
py = import('python').find_installation(pure: false)
site = py.get_install_dir()

if get_option('editable')  # set by scripts/backend.py
  install_data('scripts/editable.py', rename: '_powell70_editable.py', install_dir: site)
  configure_file(
    command: [py, files('scripts/editable.py'), meson.project_source_root()],
    capture: true,
    output: 'powell70.pth',
    install_dir: site,
  )
else
  py.install_sources('_powell70.py')
  install_subdir('pyport', install_dir: site)
  install_subdir('harness', install_dir: site)
  # harness/resources.py finds these two.
  install_subdir('tables', install_dir: site / 'harness' / 'data')
  install_subdir('fortran', install_dir: site / 'harness' / 'data')
endif

if get_option('fortran').disabled()
  subdir_done()
endif

toolchain = [py, '-P', files('harness/guests/toolchain.py')]
port_alone = '.\nFor the Python port alone, add -Csetup-args=-Dfortran=disabled.'
verdict = run_command(toolchain, check: false)
if verdict.returncode() != 0
  error(verdict.stderr().strip() + port_alone)
endif

found = add_languages('c', 'fortran', required: get_option('fortran'), native: false)
if not (found and meson.get_compiler('fortran').get_id() == 'gcc')
  if get_option('fortran').enabled()
    error('The Fortran needs gfortran: `apt-get install gfortran` or `brew install gcc`.')
  endif
  warning('No gfortran: installing the Python port alone.')
  subdir_done()
endif

foreach language : ['c', 'fortran']
  verdict = run_command(
    toolchain,
    meson.get_compiler(language).cmd_array(),
    get_option(language + '_args'),
    get_option(language + '_link_args'),
    check: false,
  )
  if verdict.returncode() != 0
    error(verdict.stderr().strip() + port_alone)
  endif
endforeach
# These go to each target, since only a target's own options come after FFLAGS.
exact_args = verdict.stdout().split()

subdir('fortran')
