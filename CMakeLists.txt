cmake_minimum_required(VERSION 3.20)
project(n3pc VERSION 1.2.0 LANGUAGES C
        DESCRIPTION "Federated Newton-3PC: the pooled fit without pooling the data")

option(N3PC_TESTS "Build the tests" OFF)
option(N3PC_SANITIZE "Build with AddressSanitizer and UndefinedBehaviorSanitizer" OFF)
option(N3PC_SANITIZE_THREADS "Build with ThreadSanitizer" OFF)
option(N3PC_FUZZ "Build the libFuzzer targets (needs clang)" OFF)
option(N3PC_WERROR "Treat warnings as errors" OFF)

if(NOT CMAKE_BUILD_TYPE)
    set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type" FORCE)
endif()
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
set(CMAKE_RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/bin)

include(cmake/Compiler.cmake)
include(cmake/Dependencies.cmake)
include(cmake/Protocol.cmake)
include(cmake/Assets.cmake)

# Each folder is one library, and links only to those below it.
function(n3pc_layer name)
    file(GLOB_RECURSE sources CONFIGURE_DEPENDS ${name}/*.c)
    list(FILTER sources EXCLUDE REGEX "/main\\.c$")
    add_library(n3pc_${name} STATIC ${sources})
    target_link_libraries(n3pc_${name} PUBLIC ${ARGN})
endfunction()

function(n3pc_program name layer)
    add_executable(${name} ${layer}/main.c)
    target_link_libraries(${name} PRIVATE n3pc_${layer})
endfunction()

n3pc_layer(common n3pc_flags n3pc_protocol PkgConfig::COMMON_LIBS Threads::Threads m)
n3pc_layer(server n3pc_common ${CMAKE_DL_LIBS})
target_include_directories(n3pc_server SYSTEM PRIVATE ${MICROHTTPD_INCLUDE_DIRS})
n3pc_layer(client n3pc_common)
n3pc_layer(cli n3pc_server n3pc_client)

# Nothing calls common/linalg/blas_startup.c, so the linker has to be told to keep it.
target_link_options(n3pc_common INTERFACE LINKER:--undefined=BLAS_EARLY_HOOK)

n3pc_program(n3pc-server server)
n3pc_program(n3pc-client client)
n3pc_program(n3pc cli)

include(cmake/Install.cmake)

if(N3PC_TESTS OR N3PC_FUZZ)
    enable_testing()
    add_subdirectory(tests)
endif()
