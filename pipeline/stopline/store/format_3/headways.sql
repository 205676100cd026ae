-- Format 3: each vehicle's type. Once the format is released, the files of this folder are frozen.
ALTER TABLE stored.headways_kinds ADD vehicle_type VARCHAR;
ALTER TABLE stored.motorcycles_kinds ADD vehicle_type VARCHAR;
