/* A beam search for the likeliest graphones that spell a word, from its last letter to its first. */
#include "letter_to_sound.h"

/* trainer/letter_to_sound has these too. */
enum { COSTS_PER_NAT = 4, MAX_CONTEXT = 7, MAX_GRAPHONES_PER_LETTER = 64 };
enum { BEAM_SIZE = 16, BEAM_WIDTH = 9 * COSTS_PER_NAT };
enum { MAX_GUESSES = 3, GUESS_MARGIN = 2 * COSTS_PER_NAT };
enum { MAX_COST = 255, UNSET = -1 };

typedef struct {
    uint32_t graphone;
    int cost, parent;
} hypothesis;

/* Cheapest first. Each hypothesis goes on from one in the beam before. */
typedef struct {
    int count;
    hypothesis hypotheses[BEAM_SIZE];
} beam;

static rasr_range graphones_of(const rasr_ngrams *ngrams, uint32_t letter) {
    const rasr_packed *letters = &ngrams->graphones.letters;
    uint32_t start = rasr_lower_bound(letters, rasr_whole(letters), letter);
    uint32_t end = rasr_lower_bound(letters, (rasr_range){start, letters->count}, letter + 1);
    return (rasr_range){start, end - start > MAX_GRAPHONES_PER_LETTER ? start : end};
}

bool rasr_knows_letter(const rasr_ngrams *ngrams, uint32_t letter) {
    rasr_range graphones = graphones_of(ngrams, letter);
    return graphones.start < graphones.end;
}

static int cost_at(const rasr_packed *costs, uint32_t index) { return (int)(rasr_item(costs, index) & MAX_COST); }

/* The model's contexts that a hypothesis ends in, shortest first. Gives their number. */
static int find_contexts(const rasr_ngrams *ngrams, const beam *beams, int step, int index, uint32_t *contexts) {
    int count = 1;
    contexts[0] = 0;
    for (; step >= 0 && count <= MAX_CONTEXT; step--) {
        const hypothesis *earlier = &beams[step].hypotheses[index];
        rasr_range children = rasr_row(&ngrams->first_children, contexts[count - 1]);
        uint32_t child = rasr_lower_bound(&ngrams->oldest, children, earlier->graphone);
        if (child == children.end || rasr_item(&ngrams->oldest, child) != earlier->graphone) break;
        contexts[count++] = child;
        index = earlier->parent;
    }
    return count;
}

static int cost_limit(const beam *next) {
    if (next->count == 0) return INT32_MAX;
    if (next->count == BEAM_SIZE) return next->hypotheses[BEAM_SIZE - 1].cost;
    return next->hypotheses[0].cost + BEAM_WIDTH;
}

static void consider(beam *next, hypothesis candidate) {
    if (candidate.cost >= cost_limit(next)) return;
    int place = next->count < BEAM_SIZE ? next->count++ : BEAM_SIZE - 1;
    for (; place > 0 && next->hypotheses[place - 1].cost > candidate.cost; place--) {
        next->hypotheses[place] = next->hypotheses[place - 1];
    }
    next->hypotheses[place] = candidate;
    while (next->hypotheses[next->count - 1].cost >= next->hypotheses[0].cost + BEAM_WIDTH) next->count--;
}

/* Tries each of a letter's graphones after one hypothesis, at its cost in the longest context that has it. */
static void expand(const rasr_ngrams *ngrams, beam *beams, int step, int parent, rasr_range graphones) {
    uint32_t contexts[MAX_CONTEXT + 1];
    uint64_t tried = 0;
    int cost = beams[step].hypotheses[parent].cost;
    beam *next = &beams[step + 1];
    for (int depth = find_contexts(ngrams, beams, step, parent, contexts); depth-- > 0 && cost < cost_limit(next);) {
        rasr_range row = rasr_row(&ngrams->predicted.starts, contexts[depth]);
        for (uint32_t place = rasr_lower_bound(&ngrams->predicted.items, row, graphones.start), least = graphones.start;
             place < row.end; place++) {
            uint32_t graphone = rasr_item(&ngrams->predicted.items, place);
            if (graphone < least || graphone >= graphones.end) break;
            uint64_t bit = UINT64_C(1) << (graphone - graphones.start);
            if (!(tried & bit)) consider(next, (hypothesis){graphone, cost + cost_at(&ngrams->costs, place), parent});
            tried |= bit;
            least = graphone + 1;
        }
        cost += cost_at(&ngrams->backoff_costs, contexts[depth]);
    }
}

bool rasr_guess(const rasr_ngrams *ngrams, int phone_count, rasr_letters word, rasr_choices *out) {
    out->count = 0;
    if (word.length > RASR_MAX_LETTERS) return false;
    beam beams[RASR_MAX_LETTERS + 2]; /* with the word's two edges */
    beams[0] = (beam){.count = 1};
    for (int step = 0; step <= word.length; step++) {
        rasr_range graphones = graphones_of(ngrams, step < word.length ? word.letters[word.length - 1 - step] : 0);
        beams[step + 1].count = 0;
        for (int parent = 0; parent < beams[step].count; parent++) expand(ngrams, beams, step, parent, graphones);
    }

    const beam *last = &beams[word.length + 1];
    for (int index = 0, best = UNSET; index < last->count && out->count < MAX_GUESSES; index++) {
        const hypothesis *ending = &last->hypotheses[index];
        if (best != UNSET && ending->cost > best + GUESS_MARGIN) break;
        rasr_way way = {0};
        bool fits = true;
        for (int step = word.length, place = ending->parent; fits && step > 0; step--) {
            const hypothesis *letter = &beams[step].hypotheses[place];
            fits = rasr_extend_way(&way, &ngrams->graphones.phones, letter->graphone, phone_count);
            place = letter->parent;
        }
        if (!fits || way.length == 0) continue;
        if (best == UNSET) best = ending->cost;
        way.cost = (ending->cost - best) * 2 / COSTS_PER_NAT + out->count;
        rasr_offer(out, &way);
    }
    return out->count > 0;
}
