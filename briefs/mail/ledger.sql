-- One row per recipient, kind, night and topic is what keeps a rerun from mailing anyone twice.
CREATE TABLE emails (
    as_of TEXT NOT NULL,
    recipient TEXT NOT NULL COLLATE NOCASE,
    kind TEXT NOT NULL,
    run_id INTEGER,
    -- For a brief, the data that it was written from. For other kinds, the facts that it tells.
    fingerprint TEXT NOT NULL,
    token TEXT NOT NULL UNIQUE,
    queued_at TEXT NOT NULL,
    status TEXT NOT NULL DEFAULT 'pending',
    detail TEXT NOT NULL DEFAULT '',
    -- The letter, as JSON, until it is delivered.
    letter TEXT,
    -- Empty for a night's one brief, until its run is retracted and it makes way for another.
    topic TEXT NOT NULL DEFAULT '',
    -- The day that it counts for as a weekly edition. An own file's night can be older.
    written_on TEXT NOT NULL,
    language TEXT NOT NULL,
    -- Whether it was written for a mail server, so that the outbox will not do.
    for_server INTEGER NOT NULL,
    PRIMARY KEY (recipient, kind, as_of, topic)
);
CREATE INDEX by_status ON emails (status)
