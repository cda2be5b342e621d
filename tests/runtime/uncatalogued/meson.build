uncatalogued_outputs = ['epirk_catalogue.c', 'epirk_catalogue.h']
foreach name : ['single', 'reused', 'exprk6s16', 'pexprb54s5']
  uncatalogued_outputs += [name + '.c', name + '.h']
endforeach

test(
  'uncatalogued sample',
  executable(
    'test_sample',
    files('../../steppers/models.c', '../../steppers/test_sample.c', '../../steppers/trial.c'),
    custom_target(
      'uncatalogued steppers',
      input: files(
        '../methods/single.epirk',
        '../methods/reused.epirk',
        '../../data/published/exprk6s16.epirk',
        '../../data/published/pexprb54s5.epirk',
      ),
      output: uncatalogued_outputs,
      command: [epirkgen, 'emit', '--no-runtime', '--index', '-o', '@OUTDIR@', '@INPUT@'],
    ),
    include_directories: [root_include, include_directories('../../../runtime')],
    link_with: runtime_in_place,
    dependencies: [cmocka_dep, m_dep],
  ),
  suite: 'runtime',
  kwargs: test_kwargs,
)
