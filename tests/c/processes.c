/* The library in a host process: shared among threads, across fork(), and starved. */
#define _GNU_SOURCE

#include <dirent.h>
#include <malloc.h>
#include <pthread.h>
#include <string.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

#include <cwc.h>

#include "check.h"

/* Enough blocks that a threaded codec shares them out. */
enum { BLOCKS = 40000, PAYLOAD_SIZE = BLOCKS * 132 / 8, CODED_SIZE = BLOCKS * 529 / 8 };

static cwc_status make(uint32_t n, uint32_t w, cwc_method method, uint32_t threads, cwc_codec **codec) {
    const cwc_options options = {sizeof options, method, threads};
    return cwc_codec_new(n, w, &options, codec);
}

static void *round_trip(void *codec) {
    uint8_t *payload = malloc(PAYLOAD_SIZE), *coded = malloc(CODED_SIZE), *back = malloc(PAYLOAD_SIZE);
    CHECK(payload && coded && back);
    unsigned seed = (unsigned)(uintptr_t)payload;
    for (size_t at = 0; at < PAYLOAD_SIZE; at++) payload[at] = (uint8_t)rand_r(&seed);
    CHECK(cwc_encode_batch(codec, CWC_LAYOUT_PACKED, BLOCKS, payload, PAYLOAD_SIZE, coded, CODED_SIZE) == CWC_OK);
    CHECK(cwc_decode_batch(codec, CWC_LAYOUT_PACKED, BLOCKS, coded, CODED_SIZE, back, PAYLOAD_SIZE, NULL) == CWC_OK);
    CHECK(memcmp(payload, back, cwc_payload_size(codec, BLOCKS)) == 0);
    free(payload), free(coded), free(back);
    return NULL;
}

/* The threads that can still run code. The kernel lists a joined one a little longer. */
static int live_threads(void) {
    enum { EXITING = 4 };
    int count = 0;
    DIR *tasks = opendir("/proc/self/task");
    CHECK(tasks != NULL);
    for (const struct dirent *task; (task = readdir(tasks));) {
        char path[300];
        snprintf(path, sizeof path, "/proc/self/task/%s/stat", task->d_name);
        FILE *file = task->d_name[0] == '.' ? NULL : fopen(path, "r");
        unsigned flags;
        if (file && fscanf(file, "%*d %*s %*c %*d %*d %*d %*d %*d %u", &flags) == 1 && !(flags & EXITING)) count++;
        if (file) fclose(file);
    }
    closedir(tasks);
    return count;
}

/* Runs a test in a child, where a hang ends with a signal. */
static void in_child(void (*test)(cwc_codec *), cwc_codec *codec) {
    const pid_t child = fork();
    CHECK(child >= 0);
    if (child == 0) {
        alarm(120);
        test(codec);
        _exit(0);
    }
    int status;
    CHECK(waitpid(child, &status, 0) == child && status == 0);
}

static void cap_memory(rlim_t bytes) {
    const struct rlimit limit = {bytes, bytes};
    CHECK(setrlimit(RLIMIT_AS, &limit) == 0);
}

static void use_and_free(cwc_codec *codec) {
    round_trip(codec);
    cwc_codec_free(codec);
}

static void many_threads_share_a_codec_while_the_process_forks(uint32_t threads) {
    cwc_codec *codec;
    pthread_t users[8];
    CHECK(make(529, 23, CWC_METHOD_DISSECTION, threads, &codec) == CWC_OK);
    CHECK(live_threads() == (int)threads);
    for (int user = 0; user < 8; user++) CHECK(pthread_create(&users[user], NULL, round_trip, codec) == 0);
    for (int child = 0; child < 4; child++) in_child(use_and_free, codec);
    for (int user = 0; user < 8; user++) CHECK(pthread_join(users[user], NULL) == 0);
    use_and_free(codec);
    CHECK(live_threads() == 1);
}

/* Makes another weight from a codec, frees that first, and then uses and frees the other. */
static void *hand_on(void *codec) {
    cwc_codec *other;
    CHECK(cwc_codec_with_weight(codec, cwc_weight(codec) - 1, &other) == CWC_OK);
    cwc_codec_free(codec);
    use_and_free(other);
    return NULL;
}

static void hand_on_with_no_threads(cwc_codec *codec) {
    hand_on(codec);
    CHECK(live_threads() == 1);
}

static void other_weights_share_threads_that_end_with_the_last(void) {
    enum { LEVELS = 3, THREADS = 3 };
    static const int orders[][LEVELS] = {{0, 1, 2}, {0, 2, 1}, {1, 0, 2}, {1, 2, 0}, {2, 0, 1}, {2, 1, 0}};
    for (int order = 0; order <= 6; order++) {
        cwc_codec *levels[LEVELS];
        pthread_t users[LEVELS];
        CHECK(make(529, 23, CWC_METHOD_DISSECTION, THREADS, &levels[0]) == CWC_OK);
        for (int at = 1; at < LEVELS; at++) CHECK(cwc_codec_with_weight(levels[at - 1], 23 - at, &levels[at]) == CWC_OK);
        if (order < 6) {
            for (int at = 0; at < LEVELS; at++) {
                CHECK(live_threads() == THREADS);
                in_child(hand_on_with_no_threads, levels[orders[order][at]]);
                CHECK(pthread_create(&users[0], NULL, hand_on, levels[orders[order][at]]) == 0);
                CHECK(pthread_join(users[0], NULL) == 0);
            }
        } else {
            /* All at once, while the process forks. */
            for (int at = 1; at < LEVELS; at++) CHECK(pthread_create(&users[at], NULL, hand_on, levels[at]) == 0);
            in_child(hand_on_with_no_threads, levels[0]);
            hand_on(levels[0]);
            for (int at = 1; at < LEVELS; at++) CHECK(pthread_join(users[at], NULL) == 0);
        }
        CHECK(live_threads() == 1);
    }
}

/* A refusal of a few kilobytes ends the process, as the manual says. Threads' stacks may leave less address
 * space than that, so every thread gets its small objects from one heap that is reserved beforehand. */
static void reserve_room_for_small_objects(void) {
    enum { ROOM = 4 << 20 };
    CHECK(mallopt(M_ARENA_MAX, 1) && mallopt(M_MMAP_THRESHOLD, 2 * ROOM) && mallopt(M_TRIM_THRESHOLD, 2 * ROOM));
    void *volatile room = malloc(ROOM);
    CHECK(room != NULL);
    free(room);
}

static void starvation_is_a_status(cwc_codec *codec) {
    reserve_room_for_small_objects();
    cap_memory(32 << 20);
    CHECK(make(4000, 128, CWC_METHOD_ENUMERATIVE, 1, &codec) == CWC_ERROR_OUT_OF_MEMORY);
    CHECK(make(529, 23, CWC_METHOD_DISSECTION, CWC_MAX_THREADS, &codec) == CWC_ERROR_THREAD_START);
    CHECK(live_threads() == 1 && codec == NULL);
}

static void limits_are_refused_in_little_memory(cwc_codec *codec) {
    cap_memory(1 << 30);
    const cwc_status large[] = {CWC_ERROR_WEIGHT_LIMIT, CWC_ERROR_LENGTH_LIMIT, CWC_ERROR_LENGTH_LIMIT, CWC_OK};
    for (cwc_method method = 0; method <= CWC_METHOD_KNUTH; method++) {
        cwc_code_info info = {.size = sizeof info};
        CHECK(make(524288, 262144, method, 1, &codec) == large[method]);
        CHECK(make(UINT32_MAX, INT32_MAX, method, 1, &codec) == CWC_ERROR_LENGTH_LIMIT);
        CHECK(cwc_code_describe(method, UINT32_MAX, INT32_MAX, &info) == CWC_ERROR_LENGTH_LIMIT);
        CHECK(make(16, 8, method, UINT32_MAX, &codec) == CWC_ERROR_TOO_MANY_THREADS);
    }
}

int main(void) {
    /* These come first, while the process has reserved little memory. */
    in_child(starvation_is_a_status, NULL);
    in_child(limits_are_refused_in_little_memory, NULL);
    many_threads_share_a_codec_while_the_process_forks(1);
    many_threads_share_a_codec_while_the_process_forks(4);
    other_weights_share_threads_that_end_with_the_last();
    return 0;
}
