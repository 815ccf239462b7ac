{# The scripts of a planned day's map and replay, in the order in which they must run. #}
{% include "tags.js" %}
{% include "labels.js" %}
{% include "map.js" %}
{% include "replay.js" %}
{% include "framing.js" %}
