#include "common/text/signature.h"

#include <string.h>

#include "common/util/memory.h"

#define BYTES(literal)                                  \
    {                                                   \
        (const uint8_t *)(literal), sizeof(literal) - 1 \
    }

static const char FROM_SHEET[] = "save the sheet as CSV";
static const char FROM_RDS[] = "in R, write.csv(readRDS(FILE), \"data.csv\") makes a CSV of it";
static const char FROM_RDATA[] = "in R, load() it and save the table with write.csv()";
static const char EXPORT[] = "export the table as CSV";
static const char UNPACK[] = "unpack it first";

/* The first row that fits counts. Where a header could start with the same letters, `within` asks
 * for a byte that no text has. */
static const struct {
    size_t offset;
    struct bytes start;
    struct bytes within; /* must also occur somewhere */
    struct signature signature;
} SIGNATURES[] = {
    {0, BYTES("\x1F\x8B"), {0}, {FILE_GZIP, "gzip", NULL}},
    {4, BYTES("1AY&SY"), BYTES("BZh"), {FILE_PACKED, "bzip2", NULL}},
    {0, BYTES("\xFD\x37zXZ\0"), {0}, {FILE_PACKED, "xz", NULL}},
    {0, BYTES("\x28\xB5\x2F\xFD"), {0}, {FILE_PACKED, "zstd", NULL}},
    {0, BYTES("\x50\x2A\x4D\x18"), {0}, {FILE_PACKED, "zstd", NULL}}, /* as pzstd starts */
    {0, BYTES("<stata_dta>"), {0}, {FILE_STATA, "Stata", NULL}},
    {0, BYTES("$FL2"), BYTES("\0"), {FILE_SPSS, "SPSS", NULL}},
    {0, BYTES("$FL3"), BYTES("\0"), {FILE_SPSS, "SPSS", NULL}},
    {12, BYTES("\xC2\xEA\x81\x60\xB3\x14\x11\xCF"), {0}, {FILE_SAS, "SAS", NULL}},
    {0, BYTES("HEADER RECORD*******LIB"), {0}, {FILE_SAS_TRANSPORT, "SAS transport", NULL}},
    {0, BYTES("**COMPRESSED** "), {0}, {FILE_REFUSED, "a SAS CPORT file", EXPORT}},
    {0, BYTES("PK\3\4"), BYTES("xl/workbook"), {FILE_REFUSED, "an Excel workbook", FROM_SHEET}},
    {30,
     BYTES("mimetypeapplication/vnd.oasis"),
     {0},
     {FILE_REFUSED, "an OpenDocument file", FROM_SHEET}},
    {0,
     BYTES("PK\3\4"),
     {0},
     {FILE_REFUSED, "a zip archive or an Excel workbook", "unpack it, or save the sheet as CSV"}},
    {0, BYTES("\xD0\xCF\x11\xE0"), {0}, {FILE_REFUSED, "an Excel workbook", FROM_SHEET}},
    {257, BYTES("ustar"), BYTES("\0"), {FILE_REFUSED, "a tar archive", UNPACK}},
    {0, BYTES("7z\xBC\xAF"), {0}, {FILE_REFUSED, "a 7-Zip archive", UNPACK}},
    {0, BYTES("PAR1"), BYTES("\0"), {FILE_REFUSED, "a Parquet file", EXPORT}},
    {0, BYTES("ARROW1\0"), {0}, {FILE_REFUSED, "an Arrow or Feather file", EXPORT}},
    {0, BYTES("SQLite format 3\0"), {0}, {FILE_REFUSED, "an SQLite database", EXPORT}},
    {0, BYTES("\x89HDF"), {0}, {FILE_REFUSED, "an HDF5 file", EXPORT}},
    {0, BYTES("%PDF-"), {0}, {FILE_REFUSED, "a PDF document", EXPORT}},
    {0, BYTES("X\n\0\0\0"), {0}, {FILE_REFUSED, "an RDS file", FROM_RDS}},
    {0, BYTES("A\n3\n"), BYTES("\ndata.frame\n"), {FILE_REFUSED, "an RDS file", FROM_RDS}},
    {0, BYTES("A\n2\n"), BYTES("\ndata.frame\n"), {FILE_REFUSED, "an RDS file", FROM_RDS}},
    {0, BYTES("RDX"), BYTES("\nX\n\0"), {FILE_REFUSED, "an RData file", FROM_RDATA}},
};

/* Before Stata 13 a file starts with its format's number, its byte order and a 1. */
static bool is_old_stata(struct bytes content)
{
    const uint8_t *at = content.data;
    return content.size > 4 && at[0] >= 104 && at[0] <= 115 && (at[1] == 1 || at[1] == 2) &&
           at[2] == 1;
}

struct signature signature_of(struct bytes content)
{
    for (size_t i = 0; i < COUNT_OF(SIGNATURES); i++) {
        const size_t offset = SIGNATURES[i].offset;
        const struct bytes within = SIGNATURES[i].within;
        if (content.size > offset &&
            bytes_start_with((struct bytes){content.data + offset, content.size - offset},
                             SIGNATURES[i].start) &&
            (within.size == 0 ||
             memmem(content.data, content.size, within.data, within.size) != NULL)) {
            return SIGNATURES[i].signature;
        }
    }
    return is_old_stata(content) ? (struct signature){FILE_STATA, "Stata", NULL}
                                 : (struct signature){FILE_TEXT, NULL, NULL};
}
