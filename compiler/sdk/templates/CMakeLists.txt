# Builds rasr with your own toolchain. Or, in your project: add_subdirectory(sdk), and link rasr::rasr.
cmake_minimum_required(VERSION 3.16)
project(rasr VERSION @VERSION@ LANGUAGES C)
include(GNUInstallDirs)

add_library(rasr
    @LIBRARY_SOURCES@)
add_library(rasr::rasr ALIAS rasr)
target_include_directories(rasr PUBLIC include)
target_compile_options(rasr PRIVATE @FLAGS@)
target_link_libraries(rasr PRIVATE m)
set_target_properties(rasr PROPERTIES C_STANDARD 11 C_EXTENSIONS OFF C_VISIBILITY_PRESET hidden POSITION_INDEPENDENT_CODE ON)

add_executable(rasr-run
    @COMMAND_SOURCES@)
target_link_libraries(rasr-run PRIVATE rasr m)

configure_file(src/rasr.pc.in rasr.pc @ONLY)
install(TARGETS rasr rasr-run)
install(FILES include/rasr.h TYPE INCLUDE)
install(FILES ${CMAKE_CURRENT_BINARY_DIR}/rasr.pc DESTINATION ${CMAKE_INSTALL_LIBDIR}/pkgconfig)
