BEGIN IMMEDIATE;

-- One row per night, recipient and kind is what keeps a rerun from mailing anyone twice.
CREATE TABLE IF NOT EXISTS emails (
    as_of TEXT NOT NULL,
    recipient TEXT NOT NULL COLLATE NOCASE,
    kind TEXT NOT NULL,
    run_id INTEGER,
    fingerprint TEXT NOT NULL,
    token TEXT NOT NULL UNIQUE,
    queued_at TEXT NOT NULL,
    status TEXT NOT NULL DEFAULT 'pending',
    detail TEXT NOT NULL DEFAULT '',
    -- The letter, as JSON, until it is delivered.
    letter TEXT,
    PRIMARY KEY (recipient, kind, as_of)
);

PRAGMA user_version = 1;

COMMIT;
