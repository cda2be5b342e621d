cmocka_dep = dependency('cmocka', required: get_option('tests'))
if not cmocka_dep.found()
  subdir_done()
endif

# Every test speaks TAP, so that the cases in it are counted one by one.
test_kwargs = {
  'protocol': 'tap',
  'timeout': 300,
  'env': {
    'CMOCKA_MESSAGE_OUTPUT': 'TAP',
    'EPIRKGEN_SOURCE': meson.project_source_root(),
    'EPIRKGEN_BUILD': meson.project_build_root(),
    'PYTHONDONTWRITEBYTECODE': '1',
  },
}

subdir('problems')
subdir('runtime')
subdir('steppers')
subdir('trees')
subdir('method')
subdir('solver')
subdir('framework')
subdir('cli')
subdir('semilinear')
subdir('compatibility')
subdir('consumers')
subdir('examples')
subdir('bench')
