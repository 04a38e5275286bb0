#include "client/secure/masker.h"

#include <stdlib.h>
#include <string.h>

#include <openssl/crypto.h>

#include "client/secure/masks.h"
#include "common/schema/schema.h"
#include "common/secure/census.h"
#include "common/secure/entropy.h"
#include "common/util/limits.h"
#include "common/wire/codec.h"

struct masker {
    const char *name;
    const struct trust *trust;
    struct masks *masks;
    struct hash context; /* of the nonce and the question */

    struct arena storage; /* of the next three */
    N3pc__Question question;
    N3pc__KeyOffer offer;
    N3pc__Profile greeting;

    bool has_test;
    double rows; /* that a mean is multiplied by */

    /* The coins of random rounding. They come of the rows' digest, which never leaves the site: so
     * a run repeats, and yet the server cannot tell from them which site rounded up. */
    uint64_t secret_seed;
    struct random coins;

    bool has_roster;
    uint32_t sequence; /* of the last request, and below its hash */
    struct hash request;
    struct hash transcript;
    bool may_answer;

    struct arena kept_storage;
    struct parts kept;
    N3pc__Profile names; /* with a census */
    bool overflow;
};

static bool hashes_equal(struct hash a, struct hash b)
{
    return memcmp(a.bytes, b.bytes, sizeof a.bytes) == 0;
}

static struct bytes hash_bytes(const struct hash *hash)
{
    return (struct bytes){hash->bytes, sizeof hash->bytes};
}

static struct hash context_of(const N3pc__Welcome *welcome, struct arena *scratch)
{
    const struct hash of_nonce =
        hash_extend((struct hash){0}, (struct bytes){welcome->nonce.data, welcome->nonce.len});
    return hash_extend(of_nonce, message_pack(&welcome->question->base, scratch));
}

static bool refuse_unmaskable(struct error *error)
{
    return error_set(error, ERROR_INPUT, "the job needs figures that --secure cannot mask");
}

bool masker_create(const char *name, const struct trust *trust, const N3pc__Welcome *welcome,
                   struct arena *scratch, struct masker **masker, struct error *error)
{
    struct masker *made = memory_zeroed(1, sizeof *made);
    made->name = name;
    made->trust = trust;
    made->masks = masks_create();
    made->context = context_of(welcome, scratch);
    made->question = question_copy(welcome->question, &made->storage);
    n3pc__profile__init(&made->greeting);
    n3pc__key_offer__init(&made->offer);
    const struct bytes key = masks_public_key(made->masks);
    made->offer.key = (ProtobufCBinaryData){key.size, (uint8_t *)key.data};
    made->greeting.offer = &made->offer;
    if (!trust_sign(trust, hash_bytes(&made->context), name, &made->storage, &made->offer, error)) {
        masker_destroy(made);
        return false;
    }
    *masker = made;
    return true;
}

void masker_destroy(struct masker *masker)
{
    if (masker != NULL) {
        masks_destroy(masker->masks);
        arena_free(&masker->storage);
        arena_free(&masker->kept_storage);
        OPENSSL_cleanse(masker, sizeof *masker);
        free(masker);
    }
}

bool masker_serves(const struct masker *masker, const N3pc__Welcome *welcome, struct arena *scratch)
{
    return welcome->question != NULL && hashes_equal(masker->context, context_of(welcome, scratch));
}

const N3pc__Question *masker_question(const struct masker *masker)
{
    return &masker->question;
}

const N3pc__Profile *masker_offer(const struct masker *masker)
{
    return &masker->greeting;
}

/* ---- Requests ---- */

static enum masked_request reject(struct error *error, const char *cause)
{
    error_record(error, ERROR_PEER, "%s", cause);
    return REQUEST_INVALID;
}

enum masked_request masker_admit(struct masker *masker, const N3pc__Request *request,
                                 struct arena *scratch, struct error *error)
{
    const struct hash hash = hash_extend((struct hash){0}, message_pack(&request->base, scratch));
    if (masker->has_roster && hashes_equal(hash, masker->request) && !masker->may_answer) {
        return REQUEST_REPEATED;
    }
    if (request->masking == NULL || request->hessian_update || request->task != NULL ||
        request->lean != NULL) {
        return reject(error, "a request in a secure job asks for numbers without masks");
    }
    if (request->sequence <= masker->sequence) {
        return reject(error, "a request in a secure job has a sequence that was used before");
    }
    const bool is_roster = request->roster != NULL;
    if ((!is_roster && !masker->has_roster) ||
        is_roster + (request->job != NULL) + (request->again != 0) > 1) {
        return reject(error, "a request in a secure job is out of turn");
    }
    /* Both leave nothing of earlier requests, so members that missed some are in step again. */
    const bool starts_anew = is_roster || request->job != NULL;
    masker->transcript =
        hash_extend(starts_anew ? masker->context : masker->transcript, hash_bytes(&hash));
    masker->sequence = request->sequence;
    masker->request = hash;
    masker->may_answer = true;
    if (request->job != NULL) {
        masker->coins = random_stream(masker->secret_seed, request->job->seed);
    }
    if (is_roster) {
        return REQUEST_ROSTER;
    }
    return request->again ? REQUEST_AGAIN : REQUEST_NUMBERS;
}

static bool is_listed_before(const N3pc__Roster *roster, size_t member)
{
    for (size_t i = 0; i < member; i++) {
        if (strcmp(roster->names[i], roster->names[member]) == 0 ||
            memcmp(roster->offers[i]->key.data, roster->offers[member]->key.data,
                   OFFERED_KEY_BYTES) == 0) {
            return true;
        }
    }
    return false;
}

static bool find_own_place(const struct masker *masker, const N3pc__Roster *roster, size_t *own,
                           struct error *error)
{
    const size_t count = roster->n_names;
    if (count < FEWEST_SECURE_SITES || count > MOST_SECURE_SITES || roster->n_offers != count) {
        return error_set(error, ERROR_PEER, "the roster has %zu sites, and masks need %d to %d",
                         count, FEWEST_SECURE_SITES, MOST_SECURE_SITES);
    }
    *own = count;
    for (size_t i = 0; i < count; i++) {
        const ProtobufCBinaryData key = roster->offers[i]->key;
        if (!site_name_check(roster->names[i], error) || key.len != OFFERED_KEY_BYTES ||
            is_listed_before(roster, i)) {
            return error_set(error, ERROR_PEER, "the roster has a bad or repeated name or key");
        }
        if (strcmp(roster->names[i], masker->name) == 0 &&
            memcmp(key.data, masker->offer.key.data, key.len) == 0) {
            *own = i;
        }
    }
    return *own < count || error_set(error, ERROR_PEER, "the roster lacks this site's own key");
}

bool masker_pair(struct masker *masker, const N3pc__Roster *roster, struct arena *scratch,
                 struct error *error)
{
    size_t own = 0;
    masker->has_roster =
        find_own_place(masker, roster, &own, error) &&
        trust_check_roster(masker->trust, hash_bytes(&masker->context), roster, error) &&
        masks_pair(masker->masks, roster, own,
                   hash_extend(masker->context, message_pack(&roster->base, scratch)), error);
    return masker->has_roster;
}

bool masker_describe(struct masker *masker, const N3pc__Profile *profile, struct error *error)
{
    arena_reset(&masker->kept_storage);
    masker->overflow = false;
    masker->names = census_names(profile, &masker->kept_storage);
    masker->has_test = profile->has_test;
    masker->rows =
        question_loss(&masker->question).family->is_likelihood ? (double)profile->rows : 1;
    const struct hash seed = hash_extend((struct hash){0}, bytes_of_text(masker->name));
    memcpy(&masker->secret_seed, seed.bytes, sizeof masker->secret_seed);
    masker->secret_seed ^= profile->fingerprint;
    return census_take(profile, &masker->kept_storage, &masker->kept) || refuse_unmaskable(error);
}

bool masker_keep(struct masker *masker, const N3pc__Request *request, const N3pc__Reply *plain,
                 uint32_t dimension, struct error *error)
{
    arena_reset(&masker->kept_storage);
    const enum parts_result result =
        parts_of_reply(request, plain, dimension, &masker->kept_storage, &masker->kept);
    /* To leave its held-out sums out would show the server those of the other sites alone. */
    masker->overflow =
        result != PARTS_FOUND || (request->held_out && masker->has_test && plain->held_out == NULL);
    return result != PARTS_UNKNOWN || refuse_unmaskable(error);
}

/* ---- Replies ---- */

/* Counts must not be rounded, or their total would tell how many sites pass a threshold. A tally
 * needs the widest field, for the noise that stands in for it if it is withheld. */
static bool is_discreet(const N3pc__Window *window)
{
    bool discreet = true;
    for (size_t j = 0; j < window->n_shifts && !part_is_mean(window->part); j++) {
        const int32_t low = window->low + window->shifts[j];
        discreet &= window->part == N3PC__WINDOW__PART__TALLIES
                        ? low == LOWEST_EXPONENT && window->widths[j] == WIDEST_VECTOR_FIELD
                        : low <= 0;
    }
    return discreet;
}

static bool windows_fit(const N3pc__Masking *masking, const struct parts *parts)
{
    for (size_t i = 0; i < masking->n_windows; i++) {
        const N3pc__Window *window = masking->windows[i];
        if (!window_is_valid(window) || window->n_shifts != parts->orders.of[window->part] ||
            !is_discreet(window) || (i > 0 && window->part <= masking->windows[i - 1]->part)) {
            return false;
        }
    }
    return true;
}

/* The other sites' sum must be lost with this one's part, or a model that overflows at all sites
 * but one would expose that one. */
static void put_overflow(struct long_sum *sum, struct arena *scratch)
{
    uint64_t checksum = 0;
    uint8_t *noise = arena_zeroed(scratch, sum->count, LONG_SUM_WORD_BYTES);
    entropy_fill(noise + LONG_SUM_WORD_BYTES, (sum->count - 1) * LONG_SUM_WORD_BYTES);
    entropy_fill((uint8_t *)&checksum, sizeof checksum);
    long_sum_add(sum, noise, checksum);
    long_sum_put(sum, OVERFLOW_FIELD, 1, COIN_FOR_NEAREST);
}

static void put_parts(struct masker *masker, const N3pc__Masking *masking, struct long_sum *sum)
{
    size_t offset = OVERFLOW_FIELD.width;
    for (size_t i = 0; i < masking->n_windows; i++) {
        const N3pc__Window *window = masking->windows[i];
        window_put(window, masker->kept.values[window->part],
                   part_is_mean(window->part) ? masker->rows : 1, &masker->coins, sum, &offset);
    }
}

bool masker_answer(struct masker *masker, const N3pc__Request *request, struct arena *scratch,
                   N3pc__Reply *reply, struct error *error)
{
    if (!masker->has_roster || !masker->may_answer ||
        !windows_fit(request->masking, &masker->kept)) {
        return error_set(error, ERROR_PEER, "a request's windows do not fit what it asks for");
    }
    struct long_sum sum = long_sum_make(masking_bits(request->masking), scratch);
    if (masker->overflow) {
        put_overflow(&sum, scratch);
    } else {
        put_parts(masker, request->masking, &sum);
    }
    masks_apply(masker->masks, masker->transcript, &sum, scratch);
    masker->may_answer = false;
    long_sum_settle(&sum);

    const struct bytes masked = long_sum_pack(&sum, scratch);
    n3pc__reply__init(reply);
    reply->sequence = request->sequence;
    reply->masked = (ProtobufCBinaryData){masked.size, (uint8_t *)masked.data};
    reply->checksum = sum.checksum;
    reply->computed_hessian = request->exact_hessian;
    reply->profile = request->roster != NULL ? &masker->names : NULL;
    return true;
}
