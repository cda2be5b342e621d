# Each NAME is the file catalogue/NAME.epirk. Keep the list sorted.
catalogue_names = [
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
  'epirkw5',
  'erow4',
  'etdrk4',
  'exprb32',
  'exprb53s3',
  'exprk5s8',
  'hochost4',
  'krogstad',
]

catalogue_files = []
foreach name : catalogue_names
  catalogue_files += files('catalogue' / name + '.epirk')
endforeach
configure_file(
  output: 'catalogue_names.h',
  configuration: {'CATALOGUE_NAMES': '"@0@"'.format('", "'.join(catalogue_names))},
)

# What a method file passes through, which the fuzzer compiles again with its own flags.
method_sources = files(
  'algebra/eliminate.c',
  'algebra/scalar.c',
  'algebra/sum.c',
  'butcher.c',
  'diagnostic.c',
  'escape.c',
  'expr.c',
  'format.c',
  'method.c',
  'number.c',
  'read.c',
  'rename.c',
  'syntax/balance.c',
  'syntax/butcher.c',
  'syntax/decode.c',
  'syntax/definitions.c',
  'syntax/entries.c',
  'syntax/foreign.c',
  'syntax/formulas.c',
  'syntax/json.c',
  'syntax/json_method.c',
  'syntax/matrix.c',
  'syntax/name_map.c',
  'syntax/names.c',
  'syntax/notation.c',
  'syntax/parse.c',
  'syntax/parse_atom.c',
  'syntax/parse_matrix.c',
  'syntax/record_sites.c',
  'syntax/scan_blank.c',
  'syntax/scan_latex.c',
  'syntax/scan_number.c',
  'syntax/scan_word.c',
  'syntax/scanner.c',
  'syntax/settings.c',
  'syntax/stages.c',
  'syntax/statement.c',
  'syntax/symbols.c',
  'syntax/table.c',
  'syntax/tableau.c',
  'syntax/token.c',
  'syntax/value.c',
  'syntax/words.c',
  'text.c',
  'tidy.c',
  'write.c',
  'write_butcher.c',
  'write_butcher_latex.c',
  'write_latex.c',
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
