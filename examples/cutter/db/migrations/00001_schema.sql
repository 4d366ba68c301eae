-- +goose Up
CREATE SCHEMA cutter_governance;

CREATE TABLE cutter_governance.decision_backlog_entry (
    entry_id     uuid PRIMARY KEY DEFAULT gen_random_uuid(),
    kind         text,
    status       text NOT NULL DEFAULT 'open',
    emitted_at   timestamptz NOT NULL DEFAULT now(),
    scenario_ref text,
    payload      jsonb
);

CREATE TABLE cutter_governance.decision_backlog_dependency (
    dependency_id   uuid PRIMARY KEY DEFAULT gen_random_uuid(),
    from_entry_id   uuid NOT NULL REFERENCES cutter_governance.decision_backlog_entry,
    to_entry_id     uuid NOT NULL REFERENCES cutter_governance.decision_backlog_entry,
    dependency_kind text,
    created_at      timestamptz NOT NULL DEFAULT now(),
    created_by      text
);

CREATE TABLE cutter_governance.decision_backlog_history (
    history_id           uuid PRIMARY KEY DEFAULT gen_random_uuid(),
    entry_id             uuid NOT NULL REFERENCES cutter_governance.decision_backlog_entry,
    entry_version_before integer,
    entry_version_after  integer,
    change_kind          text,
    changed_by           text,
    changed_at           timestamptz NOT NULL DEFAULT now(),
    rationale            text,
    change_diff          jsonb
);

CREATE TABLE cutter_governance.decision_backlog_sweep_log (
    sweep_id                  uuid PRIMARY KEY DEFAULT gen_random_uuid(),
    swept_at                  timestamptz NOT NULL DEFAULT now(),
    swept_by                  text,
    trigger_kind              text,
    entries_evaluated_count   integer,
    entries_re_surfaced_count integer,
    escalations_routed_count  integer,
    mirror_regenerated_at     timestamptz,
    mirror_path               text,
    findings                  jsonb
);

CREATE TABLE cutter_governance.manifest_envelope (
    envelope_id               uuid PRIMARY KEY DEFAULT gen_random_uuid(),
    operation_kind            text,
    status                    text NOT NULL DEFAULT 'open',
    source_doc_ref            text,
    escalation_ref            text,
    cut_change_set_ref        uuid,
    created_by                text,
    created_at                timestamptz NOT NULL DEFAULT now(),
    reviewer                  text,
    reviewed_at               timestamptz,
    rationale                 text,
    superseded_by_envelope_id uuid REFERENCES cutter_governance.manifest_envelope
);

CREATE TABLE cutter_governance.manifest_unit_block (
    envelope_id                uuid NOT NULL REFERENCES cutter_governance.manifest_envelope,
    unit_local_id              text NOT NULL,
    block_role                 text,
    render_order               integer,
    target_unit_id             uuid,
    proposed_canonical_address text,
    proposed_authority         text,
    decision_backlog_ref       uuid REFERENCES cutter_governance.decision_backlog_entry,
    created_at                 timestamptz NOT NULL DEFAULT now(),
    source_span                jsonb,
    payload_summary            jsonb,
    candidate_edges            jsonb,
    report_summary             jsonb,
    PRIMARY KEY (envelope_id, unit_local_id)
);

CREATE TABLE cutter_governance.review_decision (
    review_decision_id               uuid PRIMARY KEY DEFAULT gen_random_uuid(),
    governance_event_kind            text NOT NULL DEFAULT 'production'
        CHECK (governance_event_kind IN ('production', 'rehearsal')),
    manifest_id                      uuid NOT NULL REFERENCES cutter_governance.manifest_envelope,
    manifest_version                 integer NOT NULL DEFAULT 1,
    review_scope                     text,
    manifest_unit_local_id           text,
    status                           text NOT NULL DEFAULT 'open',
    verdict                          text,
    reviewer_class                   text,
    risk_class_assessment            text,
    escalation_ref                   text,
    cut_change_set_ref               uuid,
    prior_review_decision_id         uuid REFERENCES cutter_governance.review_decision,
    superseded_by_review_decision_id uuid REFERENCES cutter_governance.review_decision,
    decision_at                      timestamptz,
    decided_by                       text,
    tool_revision                    text,
    review_duration_ms               integer,
    cross_signed_by_dot_verifier     boolean,
    version                          integer NOT NULL DEFAULT 1,
    created_at                       timestamptz NOT NULL DEFAULT now(),
    updated_at                       timestamptz NOT NULL DEFAULT now(),
    findings                         jsonb,
    reviewer_identity                jsonb,
    reviewer_independence_evidence   jsonb
);

CREATE TABLE cutter_governance.dot_pair_signature (
    signature_id                     uuid PRIMARY KEY DEFAULT gen_random_uuid(),
    signature_kind                   text,
    signer_dot_id                    text,
    signer_tool_revision             text,
    signed_at                        timestamptz NOT NULL DEFAULT now(),
    cross_reference_change_set_id    uuid,
    cross_reference_verify_result_id uuid,
    validation_state                 text,
    revoked_at                       timestamptz,
    revocation_reason                text,
    revoked_by                       text,
    prior_signature_id               uuid REFERENCES cutter_governance.dot_pair_signature,
    scenario_ref                     text,
    payload_hash                     text,
    payload_envelope                 jsonb,
    signature_payload                text
);

CREATE TABLE cutter_governance.cut_change_set (
    change_set_id             uuid PRIMARY KEY DEFAULT gen_random_uuid(),
    manifest_id               uuid NOT NULL REFERENCES cutter_governance.manifest_envelope,
    manifest_version          integer NOT NULL DEFAULT 1,
    review_decision_id        uuid REFERENCES cutter_governance.review_decision,
    executor_tool_revision    text,
    verifier_tool_revision    text,
    tool_revision_match       boolean,
    state                     text NOT NULL DEFAULT 'pending',
    cut_started_at            timestamptz,
    cut_committed_at          timestamptz,
    rolled_back_at            timestamptz,
    affected_unit_count       integer,
    decision_backlog_entry_id uuid REFERENCES cutter_governance.decision_backlog_entry,
    emitted_by                text,
    version                   integer NOT NULL DEFAULT 1,
    risk_class                text,
    scenario_ref              text,
    rollback_reason           text,
    rollback_initiated_by     text,
    executor_signature_id     uuid REFERENCES cutter_governance.dot_pair_signature,
    verifier_signature_id     uuid REFERENCES cutter_governance.dot_pair_signature,
    rollback_key              text,
    idempotency_key           text UNIQUE,
    payload_summary           jsonb
);

CREATE TABLE cutter_governance.cut_change_set_affected_row (
    affected_row_id       uuid PRIMARY KEY DEFAULT gen_random_uuid(),
    change_set_id         uuid NOT NULL REFERENCES cutter_governance.cut_change_set,
    target_table          text,
    target_row_id         text,
    operation_kind        text,
    applied_at            timestamptz NOT NULL DEFAULT now(),
    before_state_snapshot jsonb,
    after_state_snapshot  jsonb
);

CREATE TABLE cutter_governance.verify_result (
    verify_result_id                 uuid PRIMARY KEY DEFAULT gen_random_uuid(),
    change_set_id                    uuid NOT NULL REFERENCES cutter_governance.cut_change_set,
    manifest_id                      uuid NOT NULL REFERENCES cutter_governance.manifest_envelope,
    manifest_version                 integer NOT NULL DEFAULT 1,
    review_decision_id               uuid REFERENCES cutter_governance.review_decision,
    verify_kind                      text,
    axis_1_status                    text,
    axis_1_drift_count               integer,
    axis_1_drift_unit                text,
    axis_2_status                    text,
    verdict                          text,
    verdict_rationale                text,
    executor_signature_id            uuid REFERENCES cutter_governance.dot_pair_signature,
    verifier_signature_id            uuid REFERENCES cutter_governance.dot_pair_signature,
    executor_tool_revision           text,
    verifier_tool_revision           text,
    tool_revision_match              boolean,
    escalation_ref                   text,
    verified_at                      timestamptz NOT NULL DEFAULT now(),
    state                            text NOT NULL DEFAULT 'pending',
    rollback_triggered               boolean,
    rollback_change_set_id_triggered uuid REFERENCES cutter_governance.cut_change_set,
    prior_verify_result_id           uuid REFERENCES cutter_governance.verify_result,
    canonicalization_rule_used       text,
    scenario_ref                     text,
    findings                         jsonb
);

CREATE TABLE cutter_governance.canonical_address_alias (
    alias_id       uuid PRIMARY KEY DEFAULT gen_random_uuid(),
    target_unit_id uuid,
    alias_kind     text,
    valid_from     timestamptz NOT NULL DEFAULT now(),
    valid_until    timestamptz,
    created_by     text,
    alias_text     text,
    rationale      text,
    scenario_ref   text
);

-- +goose Down
DROP TABLE cutter_governance.canonical_address_alias;
DROP TABLE cutter_governance.verify_result;
DROP TABLE cutter_governance.cut_change_set_affected_row;
DROP TABLE cutter_governance.cut_change_set;
DROP TABLE cutter_governance.dot_pair_signature;
DROP TABLE cutter_governance.review_decision;
DROP TABLE cutter_governance.manifest_unit_block;
DROP TABLE cutter_governance.manifest_envelope;
DROP TABLE cutter_governance.decision_backlog_sweep_log;
DROP TABLE cutter_governance.decision_backlog_history;
DROP TABLE cutter_governance.decision_backlog_dependency;
DROP TABLE cutter_governance.decision_backlog_entry;
DROP SCHEMA cutter_governance;
