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

# GNU libiconv's header hides the C library's if it lies beside another library's, and FindIconv
# does not notice. So the test is made with the folders that the sources will see.
include(CheckCSourceCompiles)
set(CMAKE_REQUIRED_INCLUDES ${COMMON_LIBS_INCLUDE_DIRS} ${ARCHIVE_INCLUDE_DIRS}
                            ${PROTOBUF_C_INCLUDE_DIRS})
check_c_source_compiles("#include <iconv.h>
int main(void) { return iconv_close(iconv_open(\"\", \"\")); }" ICONV_IS_IN_LIBC)
unset(CMAKE_REQUIRED_INCLUDES)
if(NOT ICONV_IS_IN_LIBC)
    find_library(ICONV_LIBRARY iconv REQUIRED
                 HINTS ${COMMON_LIBS_LIBRARY_DIRS} ${ARCHIVE_LIBRARY_DIRS}
                       ${PROTOBUF_C_LIBRARY_DIRS} ${CMAKE_C_IMPLICIT_LINK_DIRECTORIES})
    target_link_libraries(PkgConfig::COMMON_LIBS INTERFACE ${ICONV_LIBRARY})
endif()

# A library that a program does not call would still cost it start-up time.
add_link_options(LINKER:--as-needed)
