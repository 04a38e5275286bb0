#include "cli/keys/folder.h"

#include <ctype.h>
#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#include "cli/keys/authority.h"
#include "common/net/certificate.h"
#include "common/util/arena.h"
#include "common/util/file.h"
#include "common/util/memory.h"
#include "common/util/path.h"
#include "common/wire/protocol.h"

enum {
    PRIVATE_FILE = 0600,
    PUBLIC_FILE = 0644,
};

/* One command's hold on the folder, and all that it reads or makes. */
struct key_folder {
    const char *path;
    int lock;
    struct arena texts;
    struct bundle authority;
    struct bundle party;
    struct bundle issued;
    struct bundle revoked;
};

static const char *path_of(struct key_folder *folder, const char *place, const char *name,
                           const char *extension)
{
    struct buffer inside = {0};
    buffer_printf(&inside, "%s%s%s", place, name, extension);
    char *joined = path_join(folder->path, buffer_text(&inside));
    const char *path = arena_copy_text(&folder->texts, joined);
    free(joined);
    buffer_free(&inside);
    return path;
}

static const char *key_path(struct key_folder *folder, const char *name)
{
    return path_of(folder, "", name, ".pem");
}

/* The lock keeps two commands from losing each other's changes. */
static bool folder_open(const char *path, struct key_folder *folder, struct error *error)
{
    *folder =
        (struct key_folder){.path = path, .lock = open(path, O_RDONLY | O_DIRECTORY | O_CLOEXEC)};
    if (folder->lock < 0) {
        return file_error(path, "open the folder", errno, error);
    }
    return flock(folder->lock, LOCK_EX) == 0 || file_error(path, "lock the folder", errno, error);
}

static void folder_close(struct key_folder *folder)
{
    bundle_free(&folder->authority);
    bundle_free(&folder->party);
    bundle_free(&folder->issued);
    bundle_free(&folder->revoked);
    arena_free(&folder->texts);
    if (folder->lock >= 0) {
        close(folder->lock);
    }
}

static bool read_authority(struct key_folder *folder, struct error *error)
{
    const char *path = key_path(folder, "authority");
    if (!file_exists(path)) {
        return error_set(error, ERROR_INPUT, "%s holds no authority: 'n3pc keys init %s' makes one",
                         folder->path, folder->path);
    }
    return bundle_read(path, &folder->authority, error);
}

static bool read_if_there(const char *path, struct bundle *bundle, struct error *error)
{
    if (file_exists(path)) {
        return bundle_read_public(path, bundle, error);
    }
    bundle->others = memory_require(sk_X509_new_null());
    bundle->revocations = memory_require(sk_X509_CRL_new_null());
    return true;
}

/* A name becomes part of paths and commands, so it holds nothing that they would interpret. */
static bool check_name(const char *name, struct error *error)
{
    if (!site_name_check(name, error)) {
        return false;
    }
    for (const char *at = name; *at != '\0'; at++) {
        const unsigned char byte = (unsigned char)*at;
        if (isascii(byte) && !isalnum(byte) && (at == name || strchr("._-", byte) == NULL)) {
            return error_set(error, ERROR_INPUT,
                             "'%s' cannot name a key: start with a letter or a digit, and go on "
                             "with those, '.', '_' or '-'",
                             name);
        }
    }
    if (strcasecmp(name, "server") == 0 || strcasecmp(name, "authority") == 0) {
        return error_set(error, ERROR_INPUT, "the name '%s' is reserved", name);
    }
    return true;
}

static bool require_absent(const char *path, const char *advice, struct error *error)
{
    struct stat status;
    return lstat(path, &status) != 0 ||
           error_set(error, ERROR_INPUT, "%s already exists, and is never replaced: %s", path,
                     advice);
}

static bool init(struct key_folder *folder, struct error *error)
{
    const char *authority = key_path(folder, "authority");
    const char *server = key_path(folder, "server");
    const char *advice = "a new federation needs a new folder";
    if (!require_absent(authority, advice, error) || !require_absent(server, advice, error) ||
        !authority_create(&folder->authority, error) ||
        !authority_issue(&folder->authority, ROLE_SERVER, "server", &folder->party, error) ||
        !bundle_write(authority, &folder->authority, PRIVATE_FILE, error)) {
        return false;
    }
    if (!bundle_write(server, &folder->party, PRIVATE_FILE, error)) {
        unlink(authority);
        return false;
    }
    printf("Wrote %s, which signs the other keys. Keep it secret.\n"
           "Wrote %s, for n3pc-server --keys.\n"
           "Next, for each site: n3pc keys add %s NAME\n",
           authority, server, folder->path);
    return true;
}

static int count_in_force(const struct key_folder *folder)
{
    int count = 0;
    for (int i = 0; i < sk_X509_num(folder->issued.others); i++) {
        count += !bundle_revokes(&folder->revoked, sk_X509_value(folder->issued.others, i));
    }
    return count;
}

static bool read_records(struct key_folder *folder, const char *name, struct error *error)
{
    return check_name(name, error) && read_authority(folder, error) &&
           read_if_there(path_of(folder, "issued/", name, ".crt"), &folder->issued, error) &&
           read_if_there(path_of(folder, "", "revoked", ".crl"), &folder->revoked, error);
}

static bool add(struct key_folder *folder, const char *name, enum role role, struct error *error)
{
    const char *path = key_path(folder, name);
    if (!read_records(folder, name, error) ||
        !require_absent(path, "for a new key of that name, revoke this one and delete it", error)) {
        return false;
    }
    if (count_in_force(folder) > 0) {
        return error_set(error, ERROR_INPUT,
                         "%s already has a key; to replace it, first run 'n3pc keys revoke %s %s'",
                         name, folder->path, name);
    }
    if (!certificate_check_dates(folder->authority.own, error)) {
        return error_set(error, ERROR_INPUT, "the authority's certificate %s", error->message);
    }
    if (!authority_issue(&folder->authority, role, name, &folder->party, error)) {
        return false;
    }
    /* The record comes first, so that no key exists that cannot be revoked. */
    sk_X509_push(folder->issued.others, memory_require(X509_dup(folder->party.own)));
    if (!file_make_folder(path_of(folder, "issued", "", ""), error) ||
        !bundle_write(path_of(folder, "issued/", name, ".crt"), &folder->issued, PUBLIC_FILE,
                      error) ||
        !bundle_write(path, &folder->party, PRIVATE_FILE, error)) {
        return false;
    }
    printf("Wrote %s. Move it to that %s by a private route, for %s --keys.\n", path,
           role == ROLE_SITE ? "site" : "analyst", role == ROLE_SITE ? "n3pc-client" : "n3pc fit");
    return true;
}

/* The file may have been handed to the user that the server runs as, who must still read it. */
static bool update_server(struct key_folder *folder, const char *path, const struct stat *before,
                          struct error *error)
{
    if (!bundle_read(path, &folder->party, error)) {
        return false;
    }
    const struct bundle updated = {folder->party.key, folder->party.own, folder->party.others,
                                   folder->revoked.revocations};
    return bundle_write(path, &updated, before->st_mode & ACCESSPERMS, error) &&
           (chown(path, before->st_uid, before->st_gid) == 0 ||
            file_error(path, "restore its owner", errno, error));
}

static bool revoke_name(struct key_folder *folder, const char *name, struct error *error)
{
    const char *list = path_of(folder, "", "revoked", ".crl");
    const char *server = key_path(folder, "server");
    if (!read_records(folder, name, error)) {
        return false;
    }
    if (sk_X509_num(folder->issued.others) == 0) {
        return error_set(error, ERROR_INPUT, "%s has issued no key to '%s'", folder->path, name);
    }
    const char *news = count_in_force(folder) > 0 ? "Revoked" : "Had already revoked";
    struct stat before;
    const bool server_is_here = stat(server, &before) == 0;
    if (!authority_revoke(&folder->authority, folder->issued.others, &folder->revoked, error) ||
        !bundle_write(list, &folder->revoked, PUBLIC_FILE, error) ||
        (server_is_here && !update_server(folder, server, &before, error))) {
        return false;
    }
    printf("%s the key of %s.\n", news, name);
    if (server_is_here) {
        printf("A server that runs on %s shuts that key out at once.\n"
               "If it runs on a copy, copy the file again. It needs no restart.\n",
               server);
    } else {
        printf("The server does not know yet, since %s is not here.\n"
               "Append %s to its key file. It needs no restart.\n",
               server, list);
    }
    return true;
}

bool keys_init(const char *path, struct error *error)
{
    struct key_folder folder = {.lock = -1};
    const bool ok =
        file_make_folder(path, error) && folder_open(path, &folder, error) && init(&folder, error);
    folder_close(&folder);
    return ok;
}

bool keys_add(const char *path, const char *name, enum role role, struct error *error)
{
    struct key_folder folder;
    const bool ok = folder_open(path, &folder, error) && add(&folder, name, role, error);
    folder_close(&folder);
    return ok;
}

bool keys_revoke(const char *path, const char *name, struct error *error)
{
    struct key_folder folder;
    const bool ok = folder_open(path, &folder, error) && revoke_name(&folder, name, error);
    folder_close(&folder);
    return ok;
}
