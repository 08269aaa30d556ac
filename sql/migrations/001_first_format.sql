-- The store's format is the number of scripts in this folder that it has been through. A released script never changes.

-- Every release looks here first, so this table stays as it is for ever.
create table store_format (version integer not null);
insert into store_format values (0);

create sequence ids;

-- One row is a few kilobytes of a blob: a chunk of a file, or the rows of a part.
create table pieces (
    blob_id bigint not null,
    position integer not null,
    bytes blob not null using compression uncompressed  -- they come compressed
);

-- One row is a stretch of a file's bytes, as a Zstandard frame. Versions that have a stretch in common share it.
create table chunks (
    digest varchar not null,  -- SHA-256 of the bytes before compression
    size bigint not null,
    blob_id bigint not null
);

-- One row is a place from which a file was loaded. Paths are bytes, since a file's name need not be valid Unicode.
create table files (
    file_key bigint not null,
    path blob not null,
    path_from_warehouse blob not null,  -- finds the file again when it has moved together with the warehouse
    watched boolean not null,  -- it was found in a folder or by a glob, and so still counts there once it is gone
    stamp varchar  -- size and times when it was last compared with its latest version; null: compare it again
);

-- One row is the content of a file as it was received.
create table versions (
    version_id bigint not null,  -- rises with time
    file_key bigint not null,
    number integer not null,  -- as users are shown it: counts from 1 for each file
    chunks varchar[] not null,  -- the digests of its bytes, 4 MiB at a time
    original_id bigint not null,  -- the version that was renamed to become this one, or else its own id
    grown_from bigint,  -- an earlier version of the file, with whose bytes this one begins
    modified_ns bigint not null,
    loaded_at timestamp not null,  -- in UTC
    rows_vanished bigint  -- rows of the version before that this one lacks; null until counted
);

-- One row is a version as read and checked under one recipe: the source's options, the reader and the contract.
-- Readings can always be made again from the versions, so a release need only understand those of its own recipes.
create table readings (
    version_id bigint not null,
    recipe varchar not null,
    parts varchar not null,  -- JSON: what is known of each sheet or table
    blob_ids bigint[] not null  -- their rows, with lines and verdicts, as Parquet; readings may share a blob
);

-- Results that outlive a run, in tables named and shaped as the published ones.
create schema kept;
