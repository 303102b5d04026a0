/* Threaded codecs in hosts that do unusual things. Usage: guest LIBCWC_SO */
#define _GNU_SOURCE

#include <dlfcn.h>
#include <pthread.h>
#include <signal.h>
#include <sys/syscall.h>
#include <sys/wait.h>
#include <unistd.h>

#include <cwc.h>

#include "check.h"

/* Enough blocks that a threaded codec shares them out. */
enum { BLOCKS = 40000, PAYLOAD_SIZE = BLOCKS * 132 / 8, CODED_SIZE = BLOCKS * 529 / 8 };

static const cwc_options THREADED = {sizeof THREADED, CWC_METHOD_DISSECTION, 3};
static uint8_t payload[PAYLOAD_SIZE], coded[CODED_SIZE];
static const char *shared_library;

/* Every thread has its own copy, which glibc takes out of its stack. */
__thread char host_data[THREAD_LOCAL_SIZE];

/* As if each child were the first process of a new PID namespace, which needs privileges to make. */
static int is_always_first;
pid_t getpid(void) { return is_always_first ? 1 : (pid_t)syscall(SYS_getpid); }

static cwc_codec *make(void) {
    cwc_codec *codec;
    CHECK(cwc_codec_new(529, 23, &THREADED, &codec) == CWC_OK);
    return codec;
}

static void use(const cwc_codec *codec) {
    for (int round = 0; round < 10; round++) {
        CHECK(cwc_encode_batch(codec, CWC_LAYOUT_PACKED, BLOCKS, payload, PAYLOAD_SIZE, coded, CODED_SIZE) == CWC_OK);
        CHECK(cwc_decode_batch(codec, CWC_LAYOUT_PACKED, BLOCKS, coded, CODED_SIZE, payload, PAYLOAD_SIZE, NULL) == CWC_OK);
    }
}

static void signals_stay_with_the_host(void) {
    sigset_t wanted, mask;
    cwc_codec *codec = make();
    use(codec);
    CHECK(pthread_sigmask(SIG_BLOCK, NULL, &mask) == 0 && !sigismember(&mask, SIGTERM));
    const int signals[] = {SIGTERM, SIGINT, SIGHUP, SIGUSR1, SIGPIPE, SIGRTMIN};
    for (size_t at = 0; at < sizeof signals / sizeof *signals; at++) {
        int taken;
        sigemptyset(&wanted), sigaddset(&wanted, signals[at]);
        CHECK(pthread_sigmask(SIG_BLOCK, &wanted, NULL) == 0 && kill(getpid(), signals[at]) == 0);
        use(codec);
        CHECK(sigwait(&wanted, &taken) == 0 && taken == signals[at]);
    }
    cwc_codec_free(codec);
}

static void *use_loaded(void *library) {
    cwc_status (*create)(uint32_t, uint32_t, const cwc_options *, cwc_codec **);
    cwc_status (*encode)(const cwc_codec *, cwc_layout, size_t, const uint8_t *, size_t, void *, size_t);
    void (*destroy)(cwc_codec *);
    *(void **)&create = dlsym(library, "cwc_codec_new");
    *(void **)&encode = dlsym(library, "cwc_encode_batch");
    *(void **)&destroy = dlsym(library, "cwc_codec_free");
    cwc_codec *codec;
    CHECK(create(529, 23, &THREADED, &codec) == CWC_OK);
    CHECK(encode(codec, CWC_LAYOUT_PACKED, BLOCKS / 4, payload, PAYLOAD_SIZE, coded, CODED_SIZE) == CWC_OK);
    destroy(codec);
    return NULL;
}

/* More often than a process has thread-local keys. */
static void the_library_really_unloads(void) {
    for (int round = 0; round < 1100; round++) {
        pthread_t user;
        void *library = dlopen(shared_library, RTLD_NOW | RTLD_LOCAL);
        CHECK(library != NULL && pthread_create(&user, NULL, use_loaded, library) == 0 && pthread_join(user, NULL) == 0);
        CHECK(dlclose(library) == 0 && dlopen(shared_library, RTLD_NOW | RTLD_NOLOAD) == NULL);
    }
}

static int wait_for(pid_t child) {
    int status;
    CHECK(child > 0 && waitpid(child, &status, 0) == child);
    return status;
}

static void a_child_may_have_its_parents_id(void) {
    is_always_first = 1;
    cwc_codec *codec = make();
    use(codec);
    const pid_t child = fork();
    if (child == 0) alarm(20);
    else CHECK(wait_for(child) == 0);
    use(codec);
    cwc_codec_free(codec);
}

/* Each trial is a new process, in which no pool has run yet. */
static void a_fork_may_follow_at_once(void) {
    for (int trial = 0; trial < 600; trial++) {
        const pid_t host = fork();
        if (host == 0) {
            make();
            for (volatile int spin = 0; spin < trial % 30 * 1500; spin++) {}
            const pid_t child = fork();
            if (child == 0) alarm(20), cwc_codec_free(make()), _exit(0);
            _exit(wait_for(child) != 0);
        }
        CHECK(wait_for(host) == 0);
    }
}

static void *use_with_a_cancel_pending(void *is_done) {
    CHECK(pthread_cancel(pthread_self()) == 0);
    cwc_codec *codec = make();
    use(codec);
    cwc_codec_free(codec);
    *(int *)is_done = 1;
    pthread_testcancel();
    return NULL;
}

static void no_call_is_a_cancellation_point(void) {
    for (int trial = 0; trial < 5; trial++) {
        pthread_t thread;
        void *result;
        int is_done = 0;
        CHECK(pthread_create(&thread, NULL, use_with_a_cancel_pending, &is_done) == 0);
        CHECK(pthread_join(thread, &result) == 0 && result == PTHREAD_CANCELED && is_done);
    }
}

static void workers_have_room(void) { use(make()); }

/* Runs a test in a child, where a hang ends with a signal. Returns whether it failed. */
static int fails(const char *name, void (*test)(void)) {
    const pid_t child = fork();
    if (child == 0) alarm(120), test(), _exit(0);
    const int status = wait_for(child);
    if (status != 0) fprintf(stderr, "%s: wait status %#x\n", name, status);
    return status != 0;
}

#define FAILS(test) fails(#test, test)

int main(int argc, char **argv) {
    CHECK(argc == 2);
    shared_library = argv[1];
    if (THREAD_LOCAL_SIZE > 1) return FAILS(workers_have_room);
    return FAILS(signals_stay_with_the_host) + FAILS(the_library_really_unloads) + FAILS(a_child_may_have_its_parents_id) +
           FAILS(a_fork_may_follow_at_once) + FAILS(no_call_is_a_cancellation_point);
}
