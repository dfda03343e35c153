#include "decoder.h"

#include <math.h>
#include <string.h>

#include "log_add.h"

enum { HISTORIES = 4, /* in one state */ BINS = 64, LINKS_FOR_A_STEP = RASR_MAX_LINKS / 4 };

#define WIDENING 2.0f /* in a step, of a beam that the number of tokens has narrowed */
#define CLOSE 2.0f    /* below the best token */

static uint32_t digest_of(uint32_t history, uint64_t word) {
    const uint64_t digest = (history + word + 1) * 0x9E3779B97F4A7C15u;
    return (uint32_t)(digest ^ digest >> 32);
}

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

static int16_t *first_in_state(rasr_decoder *decoder, const rasr_token *token) {
    enum { MASK = sizeof decoder->states / sizeof *decoder->states - 1 };
    uint32_t key = (uint32_t)token->node * 2 + token->in_blank + (uint32_t)token->call * 7919;
    for (uint32_t place = key * 2654435761u >> 16;; place++) {
        int16_t *first = &decoder->states[place & MASK];
        if (!*first) return first;
        const rasr_token *other = &decoder->coming[*first - 1];
        if (other->node == token->node && other->call == token->call && other->in_blank == token->in_blank)
            return first;
    }
}

/* Sums the token with one of the same words, or else gives it a place in its state if it deserves one. */
static void pass(rasr_decoder *decoder, rasr_token token) {
    int16_t *first = first_in_state(decoder, &token);
    rasr_token *worst = NULL, *same = NULL;
    int held = 0;
    for (int next = *first; next && !same; next = decoder->coming[next - 1].sibling, held++) {
        rasr_token *other = &decoder->coming[next - 1];
        if (other->history == token.history) same = other;
        if (!worst || other->score < worst->score) worst = other;
    }
    if (same || held == HISTORIES) {
        rasr_token *other = same ? same : worst;
        float sum = same ? rasr_log_add(same->score, token.score) : fmaxf(worst->score, token.score);
        token.sibling = other->sibling;
        if (token.score > other->score) *other = token;
        other->score = token.score = sum;
    } else if (decoder->coming_count < RASR_MAX_TOKENS) {
        token.sibling = *first;
        decoder->coming[decoder->coming_count++] = token;
        *first = (int16_t)decoder->coming_count;
    } else {
        return;
    }
    if (token.score > decoder->best) decoder->best = token.score, decoder->cutoff = token.score - decoder->width;
}

/* `score` has no lookahead, and not yet this step's. */
static void say_phone(rasr_decoder *decoder, const rasr_token *from, const rasr_tree *tree, int number, float score) {
    const rasr_node *node = &tree->nodes[number];
    score += decoder->scores[node->phone];
    if (score + node->lookahead < decoder->cutoff) return;
    rasr_token token = *from;
    token.score = score + node->lookahead;
    token.node = number;
    token.in_blank = false;
    token.span.end = (int16_t)(decoder->step + 1);
    pass(decoder, token);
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
        rasr_token next = {path.score, path.credit, path.node, RASR_NONE, token->history, token->link, {0}, 0, true};
        if (path.last.edge != RASR_NONE) {
            uint64_t word = (uint64_t)path.last.edge << 32 | (uint32_t)tree->ends[end].label;
            next.history = digest_of(token->history, word);
            decoder->links[next.link = decoder->link_count++] = path.last;
        }
        start_words(decoder, next, barred);
    }
}

static void follow(rasr_decoder *decoder, const rasr_token *token) {
    const rasr_tree *tree = tree_of(decoder, token->call);
    const rasr_node *node = &tree->nodes[token->node];
    rasr_token resting = *token;
    resting.in_blank = true;
    const bool has_ended = node->first_end < node[1].first_end && decoder->step >= token->span.end + RASR_PAUSE_STEPS;
    if (!node->phone || has_ended) resting.score += decoder->excess, resting.credit += decoder->excess;
    if ((resting.score += decoder->scores[0]) >= decoder->cutoff) pass(decoder, resting);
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

/* Drops the links that no token leads back to. A link comes after the one before it, so one pass each way does. */
static void collect_links(rasr_decoder *decoder) {
    int16_t *places = decoder->places;
    rasr_link *links = decoder->links;
    memset(places, 0, sizeof decoder->places);
    for (int i = 0; i < decoder->token_count; i++)
        if (decoder->tokens[i].link != RASR_NONE) places[decoder->tokens[i].link] = true;
    for (int i = decoder->link_count - 1; i >= 0; i--)
        if (places[i] && links[i].previous != RASR_NONE) places[links[i].previous] = true;
    int kept = 0;
    for (int i = 0; i < decoder->link_count; i++) {
        if (!places[i]) continue;
        if (links[i].previous != RASR_NONE) links[i].previous = places[links[i].previous];
        links[kept] = links[i];
        places[i] = (int16_t)kept++;
    }
    decoder->link_count = kept;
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
        goes_on |= grammar->goes_on[target];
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
