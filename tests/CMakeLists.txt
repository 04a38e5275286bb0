set(CMAKE_RUNTIME_OUTPUT_DIRECTORY ${CMAKE_CURRENT_BINARY_DIR})

# Makes one program of each file that matches `pattern`, and lists their names in `names`.
function(n3pc_test_programs pattern names)
    file(GLOB sources CONFIGURE_DEPENDS ${pattern})
    foreach(source ${sources})
        get_filename_component(name ${source} NAME_WE)
        add_executable(${name} ${source})
        target_link_libraries(${name} PRIVATE n3pc_cli ${ARGN})
        list(APPEND found ${name})
    endforeach()
    set(${names} ${found} PARENT_SCOPE)
endfunction()

if(N3PC_TESTS)
    pkg_check_modules(CHECK REQUIRED IMPORTED_TARGET check)
    add_library(unit_runner STATIC unit/runner.c)
    target_link_libraries(unit_runner PUBLIC n3pc_flags PkgConfig::CHECK)
    target_compile_definitions(unit_runner PUBLIC N3PC_SOURCE_DIR="${PROJECT_SOURCE_DIR}")

    n3pc_test_programs(unit/test_*.c units unit_runner)
    foreach(name ${units})
        add_test(NAME unit/${name} COMMAND ${name})
    endforeach()

    n3pc_test_programs(bench/bench_*.c benchmarks)
    add_custom_target(bench DEPENDS ${benchmarks} n3pc n3pc-server n3pc-client)

    file(GLOB simulation CONFIGURE_DEPENDS sim/*.c)
    add_executable(simulate ${simulation})
    target_link_libraries(simulate PRIVATE n3pc_cli)
    add_test(NAME sim/simulate COMMAND simulate)

    file(GLOB study CONFIGURE_DEPENDS sim/study/*.c)
    list(FILTER simulation EXCLUDE REGEX "/(simulate|world)\\.c$")
    add_executable(simulate_study ${study} ${simulation})
    target_link_libraries(simulate_study PRIVATE n3pc_cli)
    add_test(NAME sim/simulate_study COMMAND simulate_study)

    # Debian's own interpreter is the one that sees python3-numpy and python3-protobuf.
    find_program(PYTHON python3 HINTS /usr/bin REQUIRED)
    if(N3PC_SANITIZE OR N3PC_SANITIZE_THREADS)
        set(sanitized ON)
    endif()
    file(GLOB scripts CONFIGURE_DEPENDS integration/test_*.py)
    foreach(script ${scripts})
        get_filename_component(name ${script} NAME_WE)
        add_test(NAME integration/${name} COMMAND ${PYTHON} -B -m unittest -v ${name}
                 WORKING_DIRECTORY ${CMAKE_CURRENT_SOURCE_DIR}/integration)
        set_tests_properties(integration/${name} PROPERTIES TIMEOUT 600 ENVIRONMENT
                             "TEST_BIN_DIR=${PROJECT_BINARY_DIR}/bin;TEST_SANITIZED=${sanitized}")
    endforeach()

    # Between them these use the pool, the daemons' engine thread and the status page's thread.
    set_tests_properties(unit/test_pool unit/test_relay unit/test_symmetric unit/test_objective
                         integration/test_openblas integration/test_train_tcp
                         integration/test_farewell integration/test_status
                         PROPERTIES LABELS threads)
endif()

if(N3PC_FUZZ)
    n3pc_test_programs(fuzz/fuzz_*.c fuzzers -fsanitize=fuzzer)
    add_custom_target(fuzzers DEPENDS ${fuzzers})
    foreach(name ${fuzzers})
        string(REGEX REPLACE "^fuzz_" "" subject ${name})
        file(GLOB seeds CONFIGURE_DEPENDS fuzz/seeds/${subject}/*)
        list(JOIN seeds "," seeds)
        add_test(NAME fuzz/${name} COMMAND ${name} -seed=1 -runs=20000 -max_total_time=8
                 -timeout=60 -seed_inputs=${seeds})
    endforeach()
endif()
