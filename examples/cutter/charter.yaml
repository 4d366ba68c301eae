# The audit trail of a document pipeline. Auditors read it without its payloads, and a verdict
# takes two signatures.
version: 1
migrations: db/migrations

roles:
  reviewer:
    holder: human
    permissions:
      - {verb: [view, edit, approve], resource: cutter_governance.review_decision}

tables:
  cutter_governance.review_decision:
    approval:
      columns:
        verdict: {rule: cross_sign, when: governance_event_kind = 'production'}
        # Otherwise a rehearsal could be given its verdict first and be called production afterwards.
        governance_event_kind: {rule: cross_sign, on_insert: false}

observers:
  cutter_ro:
    directus: {role: Cutter Observer, policy: cutter-readonly, app_access: true}
    cutter_governance.canonical_address_alias:
      visible: [alias_id, target_unit_id, alias_kind, valid_from, valid_until, created_by, alias_text, rationale,
        scenario_ref]
    cutter_governance.cut_change_set:
      visible: [change_set_id, manifest_id, manifest_version, review_decision_id, executor_tool_revision,
        verifier_tool_revision, tool_revision_match, state, cut_started_at, cut_committed_at, rolled_back_at,
        affected_unit_count, decision_backlog_entry_id, emitted_by, version, risk_class, scenario_ref,
        rollback_reason, rollback_initiated_by, executor_signature_id, verifier_signature_id]
      redacted: [rollback_key, idempotency_key, payload_summary]
    cutter_governance.cut_change_set_affected_row:
      visible: [affected_row_id, change_set_id, target_table, target_row_id, operation_kind, applied_at]
      redacted: [before_state_snapshot, after_state_snapshot]
    cutter_governance.decision_backlog_dependency:
      visible: [dependency_id, from_entry_id, to_entry_id, dependency_kind, created_at, created_by]
    cutter_governance.decision_backlog_entry:
      visible: [entry_id, kind, status, emitted_at, scenario_ref]
      redacted: [payload]
    cutter_governance.decision_backlog_history:
      visible: [history_id, entry_id, entry_version_before, entry_version_after, change_kind, changed_by, changed_at,
        rationale]
      redacted: [change_diff]
    cutter_governance.decision_backlog_sweep_log:
      visible: [sweep_id, swept_at, swept_by, trigger_kind, entries_evaluated_count, entries_re_surfaced_count,
        escalations_routed_count, mirror_regenerated_at, mirror_path]
      redacted: [findings]
    cutter_governance.dot_pair_signature:
      visible: [signature_id, signature_kind, signer_dot_id, signer_tool_revision, signed_at,
        cross_reference_change_set_id, cross_reference_verify_result_id, validation_state, revoked_at,
        revocation_reason, revoked_by, prior_signature_id, scenario_ref]
      redacted: [payload_hash, payload_envelope, signature_payload]
    cutter_governance.manifest_envelope:
      visible: [envelope_id, operation_kind, status, source_doc_ref, escalation_ref, cut_change_set_ref, created_by,
        created_at, reviewer, reviewed_at, rationale, superseded_by_envelope_id]
    cutter_governance.manifest_unit_block:
      visible: [envelope_id, unit_local_id, block_role, render_order, target_unit_id, proposed_canonical_address,
        proposed_authority, decision_backlog_ref, created_at]
      redacted: [source_span, payload_summary, candidate_edges, report_summary]
    cutter_governance.review_decision:
      visible: [review_decision_id, governance_event_kind, manifest_id, manifest_version, review_scope,
        manifest_unit_local_id, status, verdict, reviewer_class, risk_class_assessment, escalation_ref,
        cut_change_set_ref, prior_review_decision_id, superseded_by_review_decision_id, decision_at, decided_by,
        tool_revision, review_duration_ms, cross_signed_by_dot_verifier, version, created_at, updated_at]
      redacted: [findings, reviewer_identity, reviewer_independence_evidence]
    cutter_governance.verify_result:
      visible: [verify_result_id, change_set_id, manifest_id, manifest_version, review_decision_id, verify_kind,
        axis_1_status, axis_1_drift_count, axis_1_drift_unit, axis_2_status, verdict, verdict_rationale,
        executor_signature_id, verifier_signature_id, executor_tool_revision, verifier_tool_revision,
        tool_revision_match, escalation_ref, verified_at, state, rollback_triggered, rollback_change_set_id_triggered,
        prior_verify_result_id, canonicalization_rule_used, scenario_ref]
      redacted: [findings]

  # Every column, payloads too. It is opt-in: nobody has it until a DBA runs GRANT cutter_ro_full TO a login.
  cutter_ro_full:
    cutter_governance.canonical_address_alias:
      view: v_canonical_address_alias_full
      visible: [alias_id, target_unit_id, alias_kind, valid_from, valid_until, created_by, alias_text, rationale,
        scenario_ref]
    cutter_governance.cut_change_set:
      view: v_cut_change_set_full
      visible: [change_set_id, manifest_id, manifest_version, review_decision_id, executor_tool_revision,
        verifier_tool_revision, tool_revision_match, state, cut_started_at, cut_committed_at, rolled_back_at,
        affected_unit_count, decision_backlog_entry_id, emitted_by, version, risk_class, scenario_ref,
        rollback_reason, rollback_initiated_by, executor_signature_id, verifier_signature_id, rollback_key,
        idempotency_key, payload_summary]
    cutter_governance.cut_change_set_affected_row:
      view: v_cut_change_set_affected_row_full
      visible: [affected_row_id, change_set_id, target_table, target_row_id, operation_kind, applied_at,
        before_state_snapshot, after_state_snapshot]
    cutter_governance.decision_backlog_dependency:
      view: v_decision_backlog_dependency_full
      visible: [dependency_id, from_entry_id, to_entry_id, dependency_kind, created_at, created_by]
    cutter_governance.decision_backlog_entry:
      view: v_decision_backlog_entry_full
      visible: [entry_id, kind, status, emitted_at, scenario_ref, payload]
    cutter_governance.decision_backlog_history:
      view: v_decision_backlog_history_full
      visible: [history_id, entry_id, entry_version_before, entry_version_after, change_kind, changed_by, changed_at,
        rationale, change_diff]
    cutter_governance.decision_backlog_sweep_log:
      view: v_decision_backlog_sweep_log_full
      visible: [sweep_id, swept_at, swept_by, trigger_kind, entries_evaluated_count, entries_re_surfaced_count,
        escalations_routed_count, mirror_regenerated_at, mirror_path, findings]
    cutter_governance.dot_pair_signature:
      view: v_dot_pair_signature_full
      visible: [signature_id, signature_kind, signer_dot_id, signer_tool_revision, signed_at,
        cross_reference_change_set_id, cross_reference_verify_result_id, validation_state, revoked_at,
        revocation_reason, revoked_by, prior_signature_id, scenario_ref, payload_hash, payload_envelope,
        signature_payload]
    cutter_governance.manifest_envelope:
      view: v_manifest_envelope_full
      visible: [envelope_id, operation_kind, status, source_doc_ref, escalation_ref, cut_change_set_ref, created_by,
        created_at, reviewer, reviewed_at, rationale, superseded_by_envelope_id]
    cutter_governance.manifest_unit_block:
      view: v_manifest_unit_block_full
      visible: [envelope_id, unit_local_id, block_role, render_order, target_unit_id, proposed_canonical_address,
        proposed_authority, decision_backlog_ref, created_at, source_span, payload_summary, candidate_edges,
        report_summary]
    cutter_governance.review_decision:
      view: v_review_decision_full
      visible: [review_decision_id, governance_event_kind, manifest_id, manifest_version, review_scope,
        manifest_unit_local_id, status, verdict, reviewer_class, risk_class_assessment, escalation_ref,
        cut_change_set_ref, prior_review_decision_id, superseded_by_review_decision_id, decision_at, decided_by,
        tool_revision, review_duration_ms, cross_signed_by_dot_verifier, version, created_at, updated_at, findings,
        reviewer_identity, reviewer_independence_evidence]
    cutter_governance.verify_result:
      view: v_verify_result_full
      visible: [verify_result_id, change_set_id, manifest_id, manifest_version, review_decision_id, verify_kind,
        axis_1_status, axis_1_drift_count, axis_1_drift_unit, axis_2_status, verdict, verdict_rationale,
        executor_signature_id, verifier_signature_id, executor_tool_revision, verifier_tool_revision,
        tool_revision_match, escalation_ref, verified_at, state, rollback_triggered, rollback_change_set_id_triggered,
        prior_verify_result_id, canonicalization_rule_used, scenario_ref, findings]
