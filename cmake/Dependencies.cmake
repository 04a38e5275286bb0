find_package(PkgConfig REQUIRED)
find_package(Threads REQUIRED)

pkg_check_modules(PROTOBUF_C REQUIRED IMPORTED_TARGET libprotobuf-c)
pkg_check_modules(COMMON_LIBS REQUIRED IMPORTED_TARGET
                  libuv libzstd lapacke openblas openssl jansson inih)
# Only its header: server/status/http.c loads the library when --status asks for it.
pkg_check_modules(MICROHTTPD REQUIRED libmicrohttpd)

# A library that a program does not call would still cost it start-up time.
add_link_options(LINKER:--as-needed)
