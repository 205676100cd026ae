-- Why a row was skipped gains its `record`: the JSON from which it is translated. Older ones have none, and stay English.

ALTER TABLE stored.skipped ADD record VARCHAR;
