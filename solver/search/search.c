#include "solver/search/search.h"

#include "bseries/random.h"
#include "solver/search/lanes.h"

#include <math.h>
#include <omp.h>
#include <string.h>

/* Starts handed to a thread at a time: many lanes' worth, so that few lanes idle at the end. */
enum { SHORTEST_CHUNK = 4 * LANES, LONGEST_CHUNK = 16 * LANES };

static size_t dimension(const search *s) {
    return (size_t)s->systems->constraints->goal->count;
}

void search_begin(search *s) {
    s->progress.error_norm = HUGE_VAL;
    s->nearest.violation = HUGE_VAL;
}

static bool should_stop(void *user) {
    search *s = user;
    bool stopped;
#pragma omp critical(search)
    {
        if (!s->stopped && s->poll && s->poll(s->user, &s->progress)) {
            s->stopped = true;
            s->stopped_at = omp_get_wtime();
        }
        stopped = s->stopped;
    }
    return stopped;
}

bool search_should_abandon(void *user) {
    const double grace = 1.5;
    const search *s = user;
    return should_stop(user) && omp_get_wtime() > s->stopped_at + grace;
}

static bool precedes(double norm, long start, double other_norm, long other_start) {
    return norm < other_norm || (norm == other_norm && start < other_start);
}

static void keep(search *s, long start, double error_norm, const double *x) {
    int place = s->kept;
    while (place > 0 &&
           precedes(error_norm, start, s->best[place - 1].error_norm, s->best[place - 1].start))
        place--;
    if (place == SEARCH_KEPT)
        return;
    if (s->kept == SEARCH_KEPT)
        flint_free(s->best[--s->kept].x);
    memmove(s->best + place + 1, s->best + place, (size_t)(s->kept++ - place) * sizeof(candidate));
    double *copy = flint_malloc((dimension(s) + 1) * sizeof *copy);
    s->best[place] = (candidate){start, error_norm, memcpy(copy, x, dimension(s) * sizeof *x)};
}

static void note_failure(search *s, long start, assessment a, bool half_solved) {
    if (half_solved && s->progress.half_solved++ == 0)
        s->nearest.violation = HUGE_VAL;
    if ((half_solved || s->progress.half_solved == 0) &&
        precedes(a.violation, start, s->nearest.violation, s->nearest_start)) {
        s->nearest = a;
        s->nearest_start = start;
    }
}

static void report(search *s, long start, const point *p, bool half_solved) {
    assessment a = systems_assess(s->systems, p->x);
#pragma omp critical(search)
    {
        if (p->solved && isfinite(a.error_norm)) {
            s->progress.solved++;
            s->progress.error_norm = fmin(s->progress.error_norm, a.error_norm);
            keep(s, start, a.error_norm, p->x);
        } else {
            note_failure(s, start, a, half_solved);
        }
        s->progress.starts += p->solved || !s->stopped;
    }
}

/* Moves the solved points to the front and returns their number. */
static int gather_solved(point *points, int count) {
    int solved = 0;
    for (int i = 0; i < count; i++) {
        point p = points[i];
        if (p.solved) {
            points[i] = points[solved];
            points[solved++] = p;
        }
    }
    return solved;
}

/* `coordinates` holds the points one after another. The cheap phases go first. */
static void descend(search *s, double *coordinates, int count, long first, long stride) {
    const constraints *c = s->systems->constraints;
    size_t spacing = dimension(s) + 1;
    descent d = {s->systems, s->box, NULL, should_stop, s};
    point points[LONGEST_CHUNK];
    for (int i = 0; i < count; i++)
        points[i] = (point){coordinates + i * spacing, false};
    descent_solve(&d, ROW_BOUND, points, count);
    int survivors = gather_solved(points, count);
    if (c->end[ROW_QUALITY] > c->end[ROW_BOUND])
        descent_solve(&d, ROW_QUALITY, points, survivors);
    if (c->goal->minimize)
        descent_minimize(&d, points, gather_solved(points, survivors));
    for (int i = 0; i < count; i++)
        report(s, first + stride * (long)((size_t)(points[i].x - coordinates) / spacing),
               &points[i], i < survivors);
}

static void run_chunk(search *s, long first, long stride, int count) {
    size_t n = dimension(s);
    double *coordinates = flint_malloc((size_t)count * (n + 1) * sizeof *coordinates);
    for (int i = 0; i < count; i++) {
        random_stream stream = random_start(s->seed, (uint64_t)(first + i * stride));
        box_draw_start(coordinates + i * (n + 1), s->box, &stream);
    }
    descend(s, coordinates, count, first, stride);
    flint_free(coordinates);
}

/* Takes the next chunk, which shrinks towards the end so that the threads finish together.
 * Stiff starts are few and dear, and would otherwise leave threads idle. */
static int claim(search *s, long *next, long count, long *begin) {
    long size = 0;
#pragma omp critical(search)
    if (!s->stopped) {
        long left = count - *next;
        long shortest = goal_is_stiff(s->systems->constraints->goal) ? LANES : SHORTEST_CHUNK;
        size = FLINT_MIN(FLINT_MIN(FLINT_MAX(left / 8, shortest), LONGEST_CHUNK), left);
        *begin = *next;
        *next += size;
    }
    return (int)size;
}

void search_run(search *s, long first, long stride, long count) {
    long next = 0;
#pragma omp parallel
    {
        long begin = 0;
        for (int size; (size = claim(s, &next, count, &begin)) > 0;)
            run_chunk(s, first + begin * stride, stride, size);
    }
}

void search_from(search *s, const double *x) {
    double *copy = flint_malloc((dimension(s) + 1) * sizeof *copy);
    descend(s, memcpy(copy, x, dimension(s) * sizeof *x), 1, 0, 1);
    flint_free(copy);
}

void search_forget(search *s) {
    while (s->kept > 0)
        flint_free(s->best[--s->kept].x);
}
