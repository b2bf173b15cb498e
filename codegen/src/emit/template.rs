//! Fills in the files of templates/.

/// Replaces each `@key@` in `template`. What is put in is never looked at again, so a symbol's
/// name cannot pass for a key.
pub(super) fn fill(template: &str, values: &[(&str, &str)]) -> String {
    let mut text = String::new();
    let mut rest = template;
    while let Some((before, after)) = rest.split_once('@') {
        let known = values
            .iter()
            .find_map(|&(key, value)| Some((value, after.strip_prefix(key)?.strip_prefix('@')?)));
        let (value, after) = known.unwrap_or(("@", after));
        text += before;
        text += value;
        rest = after;
    }
    text + rest
}
