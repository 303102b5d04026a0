# The same project for Meson, which finds an installed cwc through pkg-config.
project('consumer', 'cpp', default_options: ['cpp_std=c++17', 'warning_level=2', 'werror=true'])

executable('consumer', 'main.cpp', dependencies: dependency('cwc'))
executable('consumer_static', 'main.cpp', dependencies: dependency('cwc', static: true))
