/* The input is a file of SAS, for the parts that are read without ReadStat. */
#include "common/text/sas_file.h"
#include "tests/fuzz/fuzz.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    const struct bytes content = {data, size};
    struct buffer mended = {0};
    struct error error;
    sas_drop_deleted_rows(content, &mended, &error);
    require(mended.size == 0 || mended.size == size);
    buffer_free(&mended);
    sas_check_one_data_set(content, &error);
    return 0;
}
