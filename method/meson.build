# Each NAME is the file catalogue/NAME.epirk. Keep the list sorted.
catalogue_names = [
  'dopri5',
  'epirk4s3a',
  'epirk5',
  'epirk5p1',
  'epirk5s3',
  'epirkk4',
  'epirkk4b',
  'epirkk4c',
  'epirkk5',
  'epirkk6',
  'epirkw3a',
  'epirkw3b',
  'epirkw3c',
  'epirkw4',
  'epirkw43',
  'epirkw5',
  'epirkw54',
  'erow4',
  'etdrk4',
  'exprb32',
  'exprb53s3',
  'exprk5s8',
  'hochost4',
  'krogstad',
  'rk4',
  'rodas4',
  'rodas5p',
  'rok4a',
  'ros34pw2',
  'rosw43',
  'rosw54',
]

catalogue_files = []
foreach name : catalogue_names
  catalogue_files += files('catalogue' / name + '.epirk')
endforeach
configure_file(
  output: 'catalogue_names.h',
  configuration: {'CATALOGUE_NAMES': '"@0@"'.format('", "'.join(catalogue_names))},
)

# The fuzzer compiles these again with its own flags.
method_sources = files(
  'algebra/eliminate.c',
  'algebra/scalar.c',
  'algebra/sum.c',
  'diagnostic.c',
  'expr.c',
  'method.c',
  'number.c',
  'rosenbrock.c',
  'text.c',
)

method_dep = declare_dependency(
  link_with: static_library(
    'method',
    method_sources,
    'catalogue.c',
    custom_target(
      input: catalogue_files,
      output: 'catalogue.inc',
      command: [embed, '@OUTPUT@', '@INPUT@'],
    ),
    dependencies: numbers_dep,
    implicit_include_directories: false, # or limits.h would hide the standard header
    kwargs: engine_kwargs,
  ),
  dependencies: numbers_dep,
)
