set(CMAKE_C_STANDARD 11)
set(CMAKE_C_STANDARD_REQUIRED ON)
set(CMAKE_C_EXTENSIONS OFF)

add_library(n3pc_flags INTERFACE)
target_include_directories(n3pc_flags INTERFACE ${PROJECT_SOURCE_DIR})
target_compile_definitions(n3pc_flags INTERFACE _GNU_SOURCE N3PC_VERSION="${PROJECT_VERSION}")
# Both ends must round alike, so the compiler may not fuse a multiplication into an addition.
target_compile_options(n3pc_flags INTERFACE
    -ffp-contract=off -fno-math-errno -fno-trapping-math -fopenmp-simd
    -fstack-protector-strong -fstack-clash-protection
    -Wall -Wextra -Wpedantic -Wconversion -Wshadow -Wformat=2 -Wundef -Wvla -Wwrite-strings
    -Wstrict-prototypes -Wmissing-prototypes
    $<$<C_COMPILER_ID:Clang>:-Wno-pass-failed> # sanitized loops do not vectorise
    $<$<BOOL:${N3PC_WERROR}>:-Werror>)
add_link_options(LINKER:-z,relro,-z,now)

if(N3PC_SANITIZE OR N3PC_FUZZ)
    add_compile_options(-fsanitize=address,undefined,float-cast-overflow -fno-sanitize-recover=all
                        -fno-omit-frame-pointer -O1 -g1)
    add_link_options(-fsanitize=address,undefined)
elseif(N3PC_SANITIZE_THREADS)
    add_compile_options(-fsanitize=thread -O1 -g1)
    add_link_options(-fsanitize=thread)
else()
    # The sanitizers check the same calls better, and a Debug build does not optimise for them.
    add_compile_options("$<$<NOT:$<CONFIG:Debug>>:-U_FORTIFY_SOURCE;-D_FORTIFY_SOURCE=2>")
endif()
if(N3PC_FUZZ)
    add_compile_options(-fsanitize=fuzzer-no-link)
endif()
