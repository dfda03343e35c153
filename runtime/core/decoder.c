#include "decoder.h"

#include <math.h>
#include <string.h>

#include "log_add.h"

enum { HISTORIES = 4, /* in one state */ BINS = 64, LINKS_FOR_A_STEP = RASR_MAX_LINKS / 4 };

#define WIDENING 2.0f /* in a step, of a beam that the number of tokens has narrowed */
#define CLOSE 2.0f    /* below the best token */

void rasr_decoder_start(rasr_decoder *decoder, rasr_task task, float score) {
    decoder->task = task;
    decoder->width = task.beam.width;
    decoder->step = task.first_step;
    decoder->link_count = 0;
    decoder->all_blank = true;
    decoder->tokens = decoder->stores[0];
    decoder->coming = decoder->stores[1];
    decoder->tokens[0] = (rasr_token){.score = score, .call = RASR_NONE, .link = RASR_NONE, .in_blank = true};
    decoder->token_count = 1;
}

static const rasr_tree *tree_of(const rasr_decoder *decoder, int call) {
    return call == RASR_NONE ? &decoder->task.grammar->tree
                             : decoder->task.lists[-1 - decoder->task.grammar->words[call]];
}

/* Entries that sound the same go on as one. */
static int last_end(const rasr_token *token, const rasr_node *node) {
    return token->call != RASR_NONE && node[1].first_end > node->first_end ? node->first_end + 1 : node[1].first_end;
}

/* The token's path, once its word has come to this end. */
static rasr_path path_through(const rasr_decoder *decoder, const rasr_token *token, const rasr_node *node,
                              rasr_end end) {
    const rasr_grammar *grammar = decoder->task.grammar;
    rasr_path path = {token->score - node->lookahead + end.weight,
                      token->credit,
                      0,
                      {token->link, end.label, RASR_NONE, token->span, node->depth}};
    path.last.span.after += end.weight;
    if (token->call != RASR_NONE) path.last.edge = token->call, path.last.leaf = token->node;
    bool is_filler = path.last.edge >= grammar->edges;
    path.node = is_filler ? path.last.edge - grammar->edges : grammar->targets[path.last.edge];
    if (is_filler) path.last.edge = RASR_NONE;
    return path;
}

static int16_t *first_in_state(rasr_decoder *decoder, int32_t state, int32_t call) {
    enum { MASK = sizeof decoder->states / sizeof *decoder->states - 1 };
    for (uint32_t place = ((uint32_t)state + (uint32_t)call * 7919) * 2654435761u >> 16;; place++) {
        int16_t *first = &decoder->states[place & MASK];
        if (!*first) return first;
        const rasr_place *other = &decoder->places[*first - 1];
        if (other->state == state && other->call == call) return first;
    }
}

/* Sums a path with one of the same words, or else gives it a place in its state if it deserves one.
 * The token is given back if this path is now its best, and NULL if not. */
static rasr_token *pass(rasr_decoder *decoder, const rasr_token *from, int node, bool in_blank, float score) {
    const int32_t state = 2 * node + in_blank;
    int16_t *first = first_in_state(decoder, state, from->call);
    int chosen = *first, held = 0;
    while (chosen && decoder->places[chosen - 1].history != from->history)
        chosen = decoder->places[chosen - 1].sibling, held++;
    float before = -INFINITY, sum = score;
    if (chosen) {
        sum = rasr_log_add(before = decoder->coming[chosen - 1].score, score);
    } else if (held == HISTORIES) {
        before = INFINITY;
        for (int next = *first; next; next = decoder->places[next - 1].sibling)
            if (decoder->coming[next - 1].score < before) before = decoder->coming[(chosen = next) - 1].score;
        if (score <= before) return NULL;
        decoder->places[chosen - 1].history = from->history;
    } else if (decoder->coming_count < RASR_MAX_TOKENS) {
        decoder->places[decoder->coming_count] = (rasr_place){state, from->call, from->history, *first};
        chosen = *first = (int16_t)++decoder->coming_count;
    } else {
        return NULL;
    }
    if (sum > decoder->best) decoder->best = sum, decoder->cutoff = sum - decoder->width;
    rasr_token *token = &decoder->coming[chosen - 1];
    if (score > before) *token = *from, token->node = node, token->in_blank = in_blank;
    token->score = sum;
    return score > before ? token : NULL;
}

/* `score` has no lookahead, and not yet this step's. */
static inline void say_phone(rasr_decoder *decoder, const rasr_token *from, const rasr_tree *tree, int number,
                             float score) {
    const rasr_node *node = &tree->nodes[number];
    score = score + decoder->scores[node->phone] + node->lookahead;
    rasr_token *token = score < decoder->cutoff ? NULL : pass(decoder, from, number, false, score);
    if (token) token->span.end = (int16_t)(decoder->step + 1);
}

/* A phone follows the same phone, `barred`, only through a blank. */
static void enter_children(rasr_decoder *decoder, const rasr_token *token, int barred) {
    const rasr_tree *tree = tree_of(decoder, token->call);
    const rasr_node *node = &tree->nodes[token->node];
    for (int child = node->first_child; child < node[1].first_child; child++)
        if (tree->nodes[child].phone != barred) say_phone(decoder, token, tree, child, token->score - node->lookahead);
}

/* From a root of the grammar into its words, its fillers and its lists. */
static void start_words(rasr_decoder *decoder, rasr_token token, int barred) {
    const rasr_tree *tree = &decoder->task.grammar->tree;
    const rasr_node *root = &tree->nodes[token.node];
    const float score = token.score;
    token.span = (rasr_span){.start = (int16_t)decoder->step, .before = score - token.credit};
    enter_children(decoder, &token, barred);
    for (int end = root->first_end; end < root[1].first_end; end++) {
        token.call = tree->ends[end].label;
        token.node = 0;
        token.score = score + tree->ends[end].weight;
        enter_children(decoder, &token, barred);
    }
}

static void end_words(rasr_decoder *decoder, const rasr_token *token, const rasr_tree *tree, int barred) {
    const rasr_node *node = &tree->nodes[token->node];
    for (int end = node->first_end; end < last_end(token, node) && decoder->link_count < RASR_MAX_LINKS; end++) {
        rasr_path path = path_through(decoder, token, node, tree->ends[end]);
        if (decoder->step > token->span.end + RASR_PAUSE_STEPS)
            path.score -= decoder->task.pause_cost, path.credit -= decoder->task.pause_cost;
        if (path.score + decoder->best_phone < decoder->cutoff) continue;
        rasr_token next = {path.score, path.credit, path.node, RASR_NONE, token->history, token->link, {0}, true};
        if (path.last.edge != RASR_NONE) {
            uint64_t word = (uint64_t)path.last.edge << 32 | (uint32_t)tree->ends[end].label;
            next.history = rasr_followed_by(token->history, word);
            decoder->links[next.link = decoder->link_count++] = path.last;
        }
        start_words(decoder, next, barred);
    }
}

static void follow(rasr_decoder *decoder, const rasr_token *token) {
    const rasr_tree *tree = tree_of(decoder, token->call);
    const rasr_node *node = &tree->nodes[token->node];
    const bool has_ended = node->first_end < node[1].first_end && decoder->step >= token->span.end + RASR_PAUSE_STEPS;
    const float credit = !node->phone || has_ended ? decoder->excess : 0;
    const float score = token->score + credit + decoder->scores[0];
    rasr_token *resting = score < decoder->cutoff ? NULL : pass(decoder, token, token->node, true, score);
    if (resting) resting->credit += credit;
    if (token->score + decoder->best_phone < decoder->cutoff) return;

    int barred = token->in_blank ? 0 : node->phone;
    if (!node->phone) {
        start_words(decoder, *token, barred);
        return;
    }
    if (!token->in_blank) say_phone(decoder, token, tree, token->node, token->score - node->lookahead);
    if (!has_ended) enter_children(decoder, token, barred);
    end_words(decoder, token, tree, barred);
}

static void collect_links(rasr_decoder *decoder) {
    int32_t *places = memset(decoder->link_places, 0, sizeof decoder->link_places);
    for (int i = 0; i < decoder->token_count; i++)
        if (decoder->tokens[i].link != RASR_NONE) places[decoder->tokens[i].link] = true;
    decoder->link_count = rasr_compact_links(decoder->links, sizeof *decoder->links, decoder->link_count, places);
    for (int i = 0; i < decoder->token_count; i++)
        if (decoder->tokens[i].link != RASR_NONE) decoder->tokens[i].link = places[decoder->tokens[i].link];
}

/* The width, by a histogram, within which at most `max_active` tokens lie. */
static float width_for_active(const rasr_decoder *decoder) {
    if (decoder->coming_count <= decoder->task.beam.max_active) return decoder->width;
    int counts[BINS + 1] = {0}, bins = 1;
    for (int i = 0; i < decoder->coming_count; i++) {
        float place = (decoder->best - decoder->coming[i].score) / decoder->width * BINS;
        counts[place < BINS ? (int)place : BINS]++;
    }
    for (int inside = counts[0]; bins < BINS && (inside += counts[bins]) <= decoder->task.beam.max_active;) bins++;
    return decoder->width * (float)bins / BINS;
}

/* The best token is put first, so that the next step has a tight cutoff from its start. */
static void prune(rasr_decoder *decoder) {
    const float width = width_for_active(decoder);
    rasr_token *kept = decoder->coming;
    int count = 0;
    for (int i = 0; i < decoder->coming_count; i++) {
        rasr_token token = decoder->coming[i];
        if (token.score < decoder->best - width) continue;
        if (!token.in_blank)
            token.span.after = token.score - token.credit - tree_of(decoder, token.call)->nodes[token.node].lookahead;
        kept[count] = kept[0];
        kept[token.score < decoder->best ? count : 0] = token;
        count++;
    }
    decoder->coming = decoder->tokens;
    decoder->tokens = kept;
    decoder->token_count = count;
    decoder->width = fminf(width + WIDENING, decoder->task.beam.width);
}

void rasr_decoder_advance(rasr_decoder *decoder, const float *scores, int units, float excess) {
    if (decoder->link_count > RASR_MAX_LINKS - LINKS_FOR_A_STEP) collect_links(decoder);
    decoder->scores = scores;
    decoder->excess = excess;
    decoder->best = decoder->cutoff = decoder->best_phone = -INFINITY;
    if (excess < decoder->task.beam.least_excess && decoder->all_blank) {
        for (int i = 0; i < decoder->token_count; i++) decoder->tokens[i].score += scores[0];
        decoder->step++;
        return;
    }
    decoder->all_blank = excess < decoder->task.beam.least_excess;
    for (int unit = 1; unit < units && !decoder->all_blank; unit++)
        decoder->best_phone = fmaxf(decoder->best_phone, scores[unit]);
    decoder->coming_count = 0;
    memset(decoder->states, 0, sizeof decoder->states);
    for (int i = 0; i < decoder->token_count; i++) follow(decoder, &decoder->tokens[i]);
    prune(decoder);
    decoder->step++;
}

/* A filler leaves no word of its own. */
static rasr_path with_last_word(const rasr_decoder *decoder, rasr_path path) {
    if (path.last.edge == RASR_NONE && path.last.previous != RASR_NONE) path.last = decoder->links[path.last.previous];
    return path;
}

static int insert(rasr_path *paths, int count, int most, rasr_path path) {
    if (count == most && path.score <= paths[--count].score) return most;
    int place = count;
    for (; place && paths[place - 1].score < path.score; place--) paths[place] = paths[place - 1];
    paths[place] = path;
    return count + 1;
}

int rasr_decoder_sentences(const rasr_decoder *decoder, rasr_path *paths, int most) {
    int count = 0;
    for (const rasr_token *token = decoder->tokens; token < decoder->tokens + decoder->token_count; token++) {
        const rasr_tree *tree = tree_of(decoder, token->call);
        const rasr_node *node = &tree->nodes[token->node];
        for (int end = node->first_end; node->phone && end < last_end(token, node); end++) {
            rasr_path path = with_last_word(decoder, path_through(decoder, token, node, tree->ends[end]));
            path.score += decoder->task.grammar->finals[path.node];
            if (path.score > -INFINITY && path.last.edge != RASR_NONE) count = insert(paths, count, most, path);
        }
    }
    return count;
}

rasr_path rasr_decoder_so_far(const rasr_decoder *decoder) {
    const rasr_token *best = decoder->tokens;
    const rasr_tree *tree = tree_of(decoder, best->call);
    const rasr_node *node = &tree->nodes[best->node];
    rasr_path path = {best->score, best->credit, 0, {.previous = best->link, .edge = RASR_NONE}};
    if (node->phone && node->first_end < node[1].first_end)
        path = path_through(decoder, best, node, tree->ends[node->first_end]);
    return with_last_word(decoder, path);
}

static rasr_progress progress_of(const rasr_decoder *decoder, const rasr_token *token) {
    const rasr_grammar *grammar = decoder->task.grammar;
    const rasr_tree *tree = tree_of(decoder, token->call);
    const rasr_node *node = &tree->nodes[token->node];
    if (!node->phone) return RASR_NOTHING;
    bool ends = false, goes_on = node->first_child < node[1].first_child;
    for (int end = node->first_end; end < last_end(token, node); end++) {
        const int target = path_through(decoder, token, node, tree->ends[end]).node;
        ends |= grammar->finals[target] > -INFINITY;
        goes_on |= grammar->branches[target] > 0;
    }
    return !ends ? RASR_UNFINISHED : goes_on ? RASR_MAY_GO_ON : RASR_COMPLETE;
}

rasr_progress rasr_decoder_progress(const rasr_decoder *decoder) {
    rasr_progress last = RASR_COMPLETE;
    for (const rasr_token *token = decoder->tokens; token < decoder->tokens + decoder->token_count; token++)
        if (token->score >= decoder->tokens->score - CLOSE && progress_of(decoder, token) > last)
            last = progress_of(decoder, token);
    return last;
}

int rasr_decoder_words(const rasr_decoder *decoder, const rasr_path *path, rasr_link *words) {
    if (path->last.edge == RASR_NONE) return 0;
    int count = 1;
    for (int link = path->last.previous; link != RASR_NONE; link = decoder->links[link].previous) count++;
    if (!words) return count;
    words[count - 1] = path->last;
    for (int i = count - 1; i > 0; i--) words[i - 1] = decoder->links[words[i].previous];
    return count;
}

int rasr_decoder_entries(const rasr_decoder *decoder, const rasr_link *word, const rasr_end **entries) {
    if (word->leaf == RASR_NONE) return 0;
    const rasr_tree *list = tree_of(decoder, word->edge);
    const rasr_node *leaf = &list->nodes[word->leaf];
    *entries = list->ends + leaf->first_end;
    return leaf[1].first_end - leaf->first_end;
}
