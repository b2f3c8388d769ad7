# yaml-language-server: $schema=../../schemas/rulebook.schema.json
format: 1
part: Functions that cap the weight of any group, such as an issuer, a sector or a country
# A `size` is above zero for whatever gets a weight, and 0 for the rest.
# To cap each one alone, give its key as the group.

functions:
  shared_out(total, size):
    means: Each one's part of the total, in proportion to its size.
    is: if size = 0 then 0 else total * size / sum(size)

  at_group_cap(size, cap, group):
    means: Each one's weight if its group is at the cap.
    is: if size = 0 then 0 else cap * size / sum(size where size > 0 within group)

  room_under_caps(size, cap, group):
    means: The total weight if every group were at its cap, which is the most that can be shared out.
    is: sum(at_group_cap(size, cap, group))

  is_at_group_cap(weight, cap, group):
    means: Whether one has a weight, and its group has reached or passed the cap.
    is: weight > 0 and sum(weight where weight > 0 within group) >= cap

  spread_once(total, size, full_weight, is_full):
    means: >
      Each one's weight after one round of capping. Those that are full keep their weight, and the others share the
      rest.
    is: if is_full then full_weight
      else shared_out(total - sum(full_weight where is_full), if is_full then 0 else size)

  shared_out_capped(total, size, cap, group):
    means: >
      Each one's part of the total by size, with no group above its cap. Caps must leave room for the total, and be at
      most 100%.
    start: if room_under_caps(size, cap, group) < total then missing
      else if cap > 100% then missing else shared_out(total, size)
    repeat: spread_once(total, size, at_group_cap(size, cap, group), is_at_group_cap(shared_out_capped, cap, group))
    at_most: 1000 rounds

  capped_weights(size, cap, group):
    means: Weights that add up to 100%, in proportion to size as far as the cap on each group allows.
    is: shared_out_capped(100%, size, cap, group)
