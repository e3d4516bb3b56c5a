# cmake -S examples -B build/examples -Dpyexocross_DIR="$(python -c 'import pyexocross as px; print(px.get_cmake_dir())')"
cmake_minimum_required(VERSION 3.20)
project(examples LANGUAGES C CXX Fortran)
find_package(pyexocross REQUIRED)
find_package(OpenMP REQUIRED COMPONENTS CXX)

add_executable(transmission cpp/transmission.cpp)
target_link_libraries(transmission PRIVATE pyexocross::pyexocross OpenMP::OpenMP_CXX)
add_executable(from_c c/hitran.c)
target_link_libraries(from_c PRIVATE pyexocross::pyexocross)
add_executable(from_fortran fortran/layer.f90)
target_link_libraries(from_fortran PRIVATE pyexocross::pyexocross)
