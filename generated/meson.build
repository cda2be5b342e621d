# The catalogue's steppers. With the generator they are made afresh; without it the committed
# copies stand in. scripts/regenerate refreshes those, and a test fails when they are stale.
stepper_names = get_option('generator') ? catalogue_names : fs.read('names.txt').split()

source_names = []
header_names = []
source_folders = []
header_folders = []
foreach name : ['epirk', 'epirk_catalogue'] + stepper_names
  source_names += name + '.c'
  header_names += name + '.h'
  source_folders += false
  header_folders += header_folder
endforeach

if get_option('generator')
  regenerated = custom_target(
    'steppers',
    input: catalogue_files,
    output: source_names + header_names,
    command: [epirkgen, 'emit', '--index', '-o', '@OUTDIR@', '@INPUT@'],
    install: installing,
    install_dir: source_folders + header_folders,
  )
  stepper_sources = []
  stepper_headers = []
  foreach i : range(source_names.length())
    stepper_sources += regenerated[i]
    stepper_headers += regenerated[source_names.length() + i]
  endforeach
else
  stepper_sources = files(source_names)
  stepper_headers = files(header_names)
  if installing
    install_headers(stepper_headers, install_dir: header_folder)
  endif
endif

stepper_include = include_directories('.')

libepirk = both_libraries(
  'epirk',
  stepper_sources,
  stepper_headers,
  dependencies: m_dep,
  gnu_symbol_visibility: 'hidden',
  override_options: 'c_std=c99',
  version: meson.project_version(),
  build_by_default: installing,
  install: installing,
)

steppers_dep = declare_dependency(
  link_with: libepirk.get_static_lib(),
  sources: stepper_headers,
  include_directories: stepper_include,
  dependencies: m_dep,
)
