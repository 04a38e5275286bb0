find_package(PkgConfig REQUIRED)
find_package(Threads REQUIRED)

pkg_check_modules(PROTOBUF_C REQUIRED IMPORTED_TARGET libprotobuf-c)
pkg_check_modules(COMMON_LIBS REQUIRED IMPORTED_TARGET
                  libuv libzstd lapacke openblas openssl jansson inih zlib)
# Only its header: server/status/http.c loads the library when --status asks for it.
pkg_check_modules(MICROHTTPD REQUIRED libmicrohttpd)
# Only its header: common/text/unpack.c loads the library when a file needs it.
pkg_check_modules(ARCHIVE REQUIRED libarchive)
# ReadStat comes without a file for pkg-config.
find_library(READSTAT_LIBRARY readstat REQUIRED)
target_link_libraries(PkgConfig::COMMON_LIBS INTERFACE ${READSTAT_LIBRARY} ${CMAKE_DL_LIBS})
target_include_directories(PkgConfig::COMMON_LIBS INTERFACE ${ARCHIVE_INCLUDE_DIRS})

# A library that a program does not call would still cost it start-up time.
add_link_options(LINKER:--as-needed)
