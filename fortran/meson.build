# One extension module for each precision, from the one source.

includes = run_command(
  py,
  '-c', 'import numpy, numpy.f2py; print(numpy.get_include()); print(numpy.f2py.get_include())',
  check: true,
).stdout().strip().split('\n')
f2py_runtime = fs.copyfile(includes[1] / 'fortranobject.c')

fortran_args = exact_args + ['-I' + meson.current_source_dir()]

routines = []
foreach name : ['minfa', 'va06a']
  # meson does not follow the INCLUDE, so a copy is compiled, and is made again if the helpers change.
  routines += custom_target(
    input: name + '.f',
    output: name + '.f',
    depend_files: 'intrinsics.inc',
    command: [py, '-c', 'import shutil, sys; shutil.copyfile(*sys.argv[1:])', '@INPUT@', '@OUTPUT@'],
  )
  routines += custom_target(
    input: ['probe.py', name + '.f'],
    output: 'probed_' + name + '.f',
    depend_files: 'intrinsics.inc',
    command: [py, '@INPUT@', '@OUTPUT@'],
  )
endforeach

# The same routines in System/360 arithmetic. They go into the double-precision extension.
# They need 128-bit integers, which a 32-bit machine lacks.
has_wide_numbers = meson.get_compiler('fortran').compiles(
  'integer(selected_int_kind(38)) :: i\nreal(selected_real_kind(18)) :: x\nend',
  name: '128-bit integers and 64-bit fractions',
)
system360 = []
if get_option('system360').require(has_wide_numbers).allowed()
  retyped = custom_target(
    input: ['retype.py', 'intrinsics.inc', routines],
    output: 'system360_routines.f',
    command: [py, '@INPUT@', '@OUTPUT@'],
  )
  system360 += static_library(
    'system360',
    ['system360.f90', retyped, 'system360_calls.f90'],
    # The routines are now little but calls, so more optimization would only slow the build.
    # Without -frecursive, a build with -fcheck would take a jump out of a procedure for recursion.
    fortran_args: exact_args + ['-O1', '-frecursive'],
    pic: true,
  )
endif
system360_entries = ['system360_run', 'system360_load', 'system360_store']

tuned_builds = {'plain': []}
if host_machine.cpu_family() == 'x86_64'
  tuned_builds += {'avx2': ['-mavx2']}
endif
tuned_sources = {}
foreach build, _ : tuned_builds
  sources = []
  foreach name : ['passes', 'tuned']
    sources += configure_file(
      input: name + '.f90.in',
      output: f'@name@_@build@.f90',
      configuration: {'BUILD': build},
    )
  endforeach
  tuned_sources += {build: sources}
endforeach

foreach precision, bytes : {'single': 4, 'double': 8}
  module = '_powell70_' + precision
  emulation = bytes == 8 ? system360 : []
  signatures = configure_file(
    input: 'routines.pyf.in',
    output: module + '.pyf',
    configuration: {'MODULE': module, 'BYTES': bytes},
  )
  wrapper = custom_target(
    input: signatures,
    output: module + 'module.c',
    command: [py, '-m', 'numpy.f2py', '@INPUT@', '--build-dir', '@OUTDIR@', '--quiet']
    + (emulation.length() > 0 ? [] : ['skip:', system360_entries, ':']),
  )
  precision_args = fortran_args + (bytes == 8 ? ['-fdefault-real-8'] : [])
  tuned = []
  foreach build, instructions : tuned_builds
    tuned += static_library(
      f'tuned_@precision@_@build@',
      tuned_sources[build],
      # -O3 makes vector loops, and changes the order of no sum.
      fortran_args: precision_args + instructions + ['-O3'],
      pic: true,
    )
  endforeach
  py.extension_module(
    module,
    [routines, wrapper, f2py_runtime, 'bridge.c', 'dispatch.c', 'flush.f90'],
    c_args: [f'-DREAL_BYTES=@bytes@', '-I' + includes[0], '-I' + includes[1]]
    + ('avx2' in tuned_builds ? ['-DWITH_AVX2'] : []),
    fortran_args: precision_args,
    link_with: tuned + emulation,
    link_language: 'fortran',
    install: true,
  )
endforeach
