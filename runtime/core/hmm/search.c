#include "search.h"

#include <math.h>

/* `depth` is a constant where these are inlined for the best path alone, and for the usual search. */
#define INLINE static inline __attribute__((always_inline))

enum { ALONE = 1, USUAL_DEPTH = 2 };

static size_t token_size(int depth) { return sizeof(rasr_hmm_token) + (size_t)depth * sizeof(rasr_hmm_path); }

INLINE rasr_hmm_token *token_at(const rasr_hmm_search *search, int place, int depth) {
    return (rasr_hmm_token *)(search->tokens + (size_t)place * token_size(depth));
}

size_t rasr_hmm_plan(rasr_hmm_search *search, const rasr_hmm_graph *largest, int frames, int depth) {
    const size_t places = (size_t)largest->slots + (size_t)largest->nodes + 1;
    const size_t links = (size_t)depth * ((size_t)frames / 2 + places + (size_t)largest->edges);
    search->graph = *largest;
    search->link_capacity = (int)links;
    return links * (sizeof(rasr_hmm_link) + sizeof(int32_t)) + ((size_t)largest->edges + 3) / 4 * 4 +
           places * token_size(depth);
}

void rasr_hmm_init(rasr_hmm_search *search, const rasr_hmm_scores *scores, void *memory) {
    search->scores = scores;
    search->links = memory;
    search->link_places = (int32_t *)(search->links + search->link_capacity);
    search->occupied = (bool *)(search->link_places + search->link_capacity);
    search->tokens = (char *)search->occupied + (search->graph.edges + 3) / 4 * 4;
}

static inline float greater(float a, float b) { return a > b ? a : b; }
static inline float lesser(float a, float b) { return a < b ? a : b; }

/* log(e^a + e^b), to within 0.025. Stored models were calibrated with it. Unless they are `summed`, the greater. */
static inline float combine(float a, float b, bool summed) {
    float nearness = 1 - fabsf(a - b) * 0.22f;
    int32_t bits;
    memcpy(&bits, &nearness, sizeof bits);
    bits &= -((nearness > 0) & summed); /* which a compiler would otherwise make a branch, that can't be guessed */
    memcpy(&nearness, &bits, sizeof bits);
    return greater(a, b) + 0.69f * nearness * nearness * nearness;
}

static inline float rough_log_add(float a, float b) { return combine(a, b, true); }

static const rasr_hmm_path NO_PATH = {-INFINITY, 0, RASR_NONE};

INLINE void clear(rasr_hmm_token *token, int depth) {
    token->lead = INFINITY;
    for (int rank = 0; rank < depth; rank++) token->paths[rank] = NO_PATH;
}

INLINE void add(rasr_hmm_token *token, float gain, int depth) {
    for (int rank = 0; rank < depth; rank++) token->paths[rank].score += gain;
}

/* For a ranking: sums a path with one of the same words, or else gives it its place. */
static void offer(rasr_hmm_path *paths, rasr_hmm_path path, int depth) {
    int rank = 0;
    while (rank < depth - 1 && paths[rank].score > -INFINITY && paths[rank].words != path.words) rank++;
    if (paths[rank].words == path.words) {
        if (paths[rank].score >= path.score) path.link = paths[rank].link;
        path.score = rough_log_add(path.score, paths[rank].score);
    } else if (!(path.score > paths[rank].score)) {
        return;
    }
    for (; rank && paths[rank - 1].score < path.score; rank--) paths[rank] = paths[rank - 1];
    paths[rank] = path;
}

/* For the usual search, which is after the best path and the score of one competitor. That has no link of its own, so
 * it never takes the first place. Mostly there is none and the words are the same, and then nothing needs a branch. */
INLINE void merge(rasr_hmm_token *token, rasr_hmm_path first, rasr_hmm_path second, float lead) {
    rasr_hmm_path *own = token->paths;
    if (first.words == own->words && greater(own[1].score, second.score) == -INFINITY) {
        const float top = greater(own->score, first.score);
        token->lead = lesser(top - own->score + token->lead, top - first.score + lead);
        own->link += (first.score > own->score) * (first.link - own->link);
        own->score = rough_log_add(own->score, first.score);
        return;
    }
    if (first.score > own->score) {
        const rasr_hmm_path beaten[] = {own[0], own[1]};
        const float beaten_lead = token->lead;
        own[0] = first, own[1] = second, token->lead = lead;
        first = beaten[0], second = beaten[1], lead = beaten_lead;
    }
    float gap = own->score - first.score;
    if (first.words == own->words) gap += lead, own->score = rough_log_add(own->score, first.score), first = second;
    if (first.words == own[1].words)
        own[1].score = rough_log_add(own[1].score, first.score);
    else if (first.score > own[1].score)
        own[1] = first;
    token->lead = lesser(gap, token->lead);
}

/* For the best path alone. Which wins can't be guessed, so there is no branch. */
INLINE void keep_best(rasr_hmm_path *own, rasr_hmm_path path) {
    const uint32_t wins = -(uint32_t)(path.score > own->score);
    own->score = combine(own->score, path.score, path.words == own->words);
    own->words ^= (own->words ^ path.words) & wins;
    own->link ^= (own->link ^ path.link) & (int32_t)wins;
}

INLINE rasr_hmm_path moved(rasr_hmm_path path, float gain, int word) {
    return (rasr_hmm_path){path.score + gain, word < 0 ? path.words : rasr_followed_by(path.words, word), path.link};
}

/* The paths of `from` go on into `to`, and begin `word` unless it is negative. */
INLINE void pass(rasr_hmm_token *to, const rasr_hmm_token *from, float gain, int word, int depth) {
    if (depth == ALONE) keep_best(to->paths, moved(from->paths[0], gain, word));
    if (depth == USUAL_DEPTH)
        merge(to, moved(from->paths[0], gain, word), moved(from->paths[1], gain, word), from->lead);
    for (int rank = 0; depth > USUAL_DEPTH && rank < depth && from->paths[rank].score > -INFINITY; rank++)
        offer(to->paths, moved(from->paths[rank], gain, word), depth);
}

/* They leave `edge` before the frame `end`. */
INLINE void leave(rasr_hmm_search *search, rasr_hmm_token *to, const rasr_hmm_token *from, float gain, int edge,
                  int end, int depth) {
    for (int rank = 0; rank < (depth == USUAL_DEPTH ? 1 : depth); rank++) {
        rasr_hmm_path path = moved(from->paths[rank], gain, -1);
        if (!(path.score > -INFINITY) || search->link_count == search->link_capacity) return;
        if (depth > USUAL_DEPTH || path.score > to->paths->score) {
            search->links[search->link_count] =
                (rasr_hmm_link){path.link, edge, end, (float)(path.score + search->offset), from->lead};
            path.link = search->link_count++;
        }
        if (depth > USUAL_DEPTH)
            offer(to->paths, path, depth);
        else if (depth == ALONE)
            keep_best(to->paths, path);
        else
            merge(to, path, moved(from->paths[1], gain, -1), search->graph.words[edge] < 0 ? from->lead : INFINITY);
    }
}

/* Of one frame. These are copies, which no store can be suspected of changing. */
typedef struct {
    rasr_hmm_search search;
    rasr_hmm_scores scores;
    unsigned frame;
    float last_top;
} moment;

/* A slot's paths stay in it, and are joined by those of `from`. Gives the best of their scores and `best`. */
INLINE float step(const moment *now, int slot, const rasr_hmm_token *from, float gain, int word, float best,
                  int depth) {
    rasr_hmm_token *token = token_at(&now->search, slot, depth);
    const int state = now->search.graph.states[slot];
    if (!(greater(token->paths->score, from->paths->score) > -INFINITY)) return best;
    add(token, now->search.graph.stay[state], depth);
    pass(token, from, gain, word, depth);
    if (token->paths->score > now->last_top - now->search.beam)
        add(token, rasr_hmm_score(&now->scores, now->frame, state) - now->last_top, depth);
    else
        clear(token, depth);
    return greater(token->paths->score, best);
}

/* Moves every token on by one frame, and gives the best score. In the first frame, a path may begin in any slot. */
INLINE float consume(rasr_hmm_search *search, int frame, float last_top, int depth) {
    const moment now = {*search, *search->scores, (unsigned)frame, last_top};
    const rasr_hmm_graph *graph = &now.search.graph;
    float top = -INFINITY;
    for (int edge = 0; edge < graph->edges; edge++) {
        const rasr_hmm_token *source = token_at(&now.search, graph->slots + graph->sources[edge], depth);
        const float weight = graph->weights[edge];
        if (!now.search.occupied[edge] && source->paths->score + weight <= last_top - now.search.beam) continue;
        const int first = graph->starts[edge], word = graph->words[edge];
        int slot = graph->starts[edge + 1] - 1;
        float best = -INFINITY;
        for (; frame && slot > first; slot--) {
            const float gain = graph->leave[graph->states[slot - 1]];
            best = step(&now, slot, token_at(&now.search, slot - 1, depth), gain, -1, best, depth);
        }
        for (; slot >= first; slot--)
            best = step(&now, slot, source, frame ? weight : graph->beginnings[slot] + weight, word, best, depth);
        now.search.occupied[edge] = best > -INFINITY;
        top = greater(best, top);
    }
    return top;
}

static void collect_links(rasr_hmm_search *search, int depth) {
    const int linked = depth == USUAL_DEPTH ? 1 : depth;
    int32_t *places = memset(search->link_places, 0, (size_t)search->link_count * sizeof *places);
    for (int slot = 0; slot < search->graph.slots; slot++) {
        const rasr_hmm_path *paths = token_at(search, slot, depth)->paths;
        for (int rank = 0; rank < linked; rank++)
            if (paths[rank].link != RASR_NONE) places[paths[rank].link] = true;
    }
    search->link_count = rasr_compact_links(search->links, sizeof *search->links, search->link_count, places);
    for (int slot = 0; slot < search->graph.slots; slot++) {
        rasr_hmm_path *paths = token_at(search, slot, depth)->paths;
        for (int rank = 0; rank < linked; rank++)
            if (paths[rank].link != RASR_NONE) paths[rank].link = places[paths[rank].link];
    }
}

INLINE void reach_nodes(rasr_hmm_search *search, int end, int depth) {
    const rasr_hmm_graph *graph = &search->graph;
    if (search->link_count > search->link_capacity - depth * graph->edges) collect_links(search, depth);
    for (int node = 0; node < graph->nodes; node++) clear(token_at(search, graph->slots + node, depth), depth);
    for (int edge = 0; edge < graph->edges; edge++) {
        const int last = graph->starts[edge + 1] - 1;
        if (search->occupied[edge])
            leave(search, token_at(search, graph->slots + graph->targets[edge], depth), token_at(search, last, depth),
                  graph->leave[graph->states[last]], edge, end, depth);
    }
}

INLINE void run(rasr_hmm_search *search, int frames, int depth) {
    const rasr_hmm_graph *graph = &search->graph;
    for (int place = 0; place < graph->slots + graph->nodes; place++) {
        rasr_hmm_token *token = token_at(search, place, depth);
        clear(token, depth);
        if (place >= graph->slots) token->paths->score = 0; /* `beginnings` says where a path may start */
    }
    memset(search->occupied, true, (size_t)graph->edges);
    search->link_count = 0;
    search->offset = 0;
    float top = 0;
    for (int frame = 0; frame < frames; frame++) {
        if (frame) reach_nodes(search, frame, depth);
        search->offset += top;
        top = consume(search, frame, top, depth);
    }
}

static const rasr_hmm_token *conclude(rasr_hmm_search *search, int frames, int depth) {
    const rasr_hmm_graph *graph = &search->graph;
    rasr_hmm_token *end = token_at(search, graph->slots + graph->nodes, depth);
    if (search->link_count > search->link_capacity - depth * graph->slots) collect_links(search, depth);
    clear(end, depth);
    search->silence = -INFINITY;
    for (int edge = 0; edge < graph->edges; edge++) {
        for (int slot = graph->starts[edge]; slot < graph->starts[edge + 1]; slot++) {
            const rasr_hmm_token *token = token_at(search, slot, depth);
            if (!token->paths->words) search->silence = rough_log_add(search->silence, token->paths->score);
            leave(search, end, token, graph->endings ? graph->endings[slot] : 0, edge, frames, depth);
        }
    }
    return end;
}

const rasr_hmm_token *rasr_hmm_decode(rasr_hmm_search *search, const rasr_hmm_graph *graph, int frames, float beam,
                                      int depth) {
    search->graph = *graph;
    search->beam = beam;
    if (depth == ALONE)
        run(search, frames, ALONE);
    else if (depth == USUAL_DEPTH)
        run(search, frames, USUAL_DEPTH);
    else
        run(search, frames, depth);
    const rasr_hmm_token *end = conclude(search, frames, depth);
    return end->paths->score > -INFINITY || beam == INFINITY ? end
                                                             : rasr_hmm_decode(search, graph, frames, INFINITY, depth);
}
