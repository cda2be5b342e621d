cmake_minimum_required(VERSION 3.16)
project(logistic C)

find_package(epirkgen 1.0 REQUIRED)
epirkgen_add_stepper(exprb42 exprb42.epirk)

add_executable(logistic logistic.c)
target_link_libraries(logistic PRIVATE exprb42)
