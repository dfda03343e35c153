#include "choices.h"

#include <string.h>

bool rasr_extend_way(rasr_way *way, const rasr_rows *phones, uint32_t row, int phone_count) {
    rasr_range range = rasr_row(&phones->starts, row);
    for (uint32_t place = range.start; place < range.end; place++) {
        uint32_t phone = rasr_item(&phones->items, place);
        if (way->length == RASR_MAX_PHONES || phone < 1 || phone > (uint32_t)phone_count) return false;
        way->phones[way->length++] = (uint8_t)phone;
    }
    return true;
}

void rasr_be_silent(rasr_choices *choices) {
    choices->count = 1;
    choices->ways[0] = (rasr_way){0};
}

static bool sound_the_same(const rasr_way *one, const rasr_way *other) {
    return one->length == other->length && memcmp(one->phones, other->phones, (size_t)one->length) == 0;
}

void rasr_offer(rasr_choices *choices, const rasr_way *way) {
    /* It takes the place of its twin, or a free place, or that of the dearest. */
    int place = 0;
    while (place < choices->count && !sound_the_same(&choices->ways[place], way)) place++;
    if (place == RASR_MAX_WAYS) place--;
    if (place == choices->count) {
        choices->count++;
    } else if (choices->ways[place].cost <= way->cost) {
        return;
    }
    for (; place > 0 && choices->ways[place - 1].cost > way->cost; place--) {
        choices->ways[place] = choices->ways[place - 1];
    }
    choices->ways[place] = *way;
}

void rasr_offer_all(rasr_choices *choices, const rasr_choices *others, int added_cost) {
    for (int index = 0; index < others->count; index++) {
        rasr_way way = others->ways[index];
        way.cost += added_cost;
        rasr_offer(choices, &way);
    }
}

void rasr_follow_with(rasr_choices *choices, const rasr_choices *next) {
    rasr_choices joined = {0};
    for (int first = 0; first < choices->count; first++) {
        for (int second = 0; second < next->count; second++) {
            rasr_way way = choices->ways[first];
            const rasr_way *ending = &next->ways[second];
            if (way.length + ending->length > RASR_MAX_PHONES) continue;
            memcpy(way.phones + way.length, ending->phones, (size_t)ending->length);
            way.length += ending->length;
            way.cost += ending->cost;
            rasr_offer(&joined, &way);
        }
    }
    *choices = joined;
}
