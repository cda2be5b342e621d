# What `meson install` adds to the program and the library.
pkgconfig = import('pkgconfig')
pkgconfig.generate(
  libepirk,
  description: 'Exponential integrators: the runtime and the catalogue of epirkgen',
  subdirs: 'epirk',
)
cmake_packages = ['epirk']

if get_option('generator') and not native
  cmake_packages += 'epirkgen'
  pkgconfig.generate(
    name: 'epirkgen',
    description: 'Generator of exponential integrators',
    variables: {'epirkgen': '${prefix}' / get_option('bindir') / 'epirkgen'},
    dataonly: true,
    install_dir: get_option('libdir') / 'pkgconfig',
  )
  foreach format, path : {
    'man': get_option('mandir') / 'man1/epirkgen.1',
    'bash': get_option('datadir') / 'bash-completion/completions/epirkgen',
  }
    custom_target(
      output: fs.name(path),
      command: [epirkgen, 'help', '--format', format],
      capture: true,
      install: true,
      install_dir: fs.parent(path),
    )
  endforeach
endif

# The CMake packages find the prefix from their own place, so an installed tree can be moved.
prefix_from_package = '../..'
foreach _ : get_option('libdir').split('/')
  prefix_from_package = prefix_from_package / '..'
endforeach
cmake_values = {
  'PREFIX': fs.is_absolute(get_option('libdir')) ? get_option('prefix') : prefix_from_package,
  'BINDIR': get_option('bindir'),
  'INCLUDEDIR': header_folder,
  'SHARED': fs.name(libepirk.get_shared_lib().full_path()),
  'STATIC': fs.name(libepirk.get_static_lib().full_path()),
  'VERSION': meson.project_version(),
}
foreach package : cmake_packages
  foreach input, output : {
    package + '-config.cmake.in': package + '-config.cmake',
    'config-version.cmake.in': package + '-config-version.cmake',
  }
    configure_file(
      input: input,
      output: output,
      configuration: cmake_values,
      format: 'cmake@',
      install_dir: get_option('libdir') / 'cmake' / package,
    )
  endforeach
endforeach
