-- A count's summary gains its `record`: the JSON from which it is translated. Older ones have none, and stay English.

ALTER TABLE stored.count_summaries ADD record VARCHAR;
