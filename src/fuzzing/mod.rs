//! What `tools/fuzz` runs: each target hands any bytes to a reader, which may refuse them but must not panic, hang or
//! outgrow its budget. The tests run them on the seeds and on every finding. They are no part of the API.

mod inputs;
mod stores;

/// Runs the target of this name.
pub fn run(target: &str, bytes: &[u8]) {
    match target {
        "tables" => inputs::table(bytes),
        "lines" => inputs::one_of(
            &["mtx", "metis", "dimacs", "konect", "pajek", "adjlist", "graphchi-adjlist", "binary"],
            bytes,
        ),
        "texts" => inputs::one_of(&["json", "jsonl", "dot", "ntriples", "sif", "matrix"], bytes),
        "arrays" => inputs::one_of(&["npy", "feather"], bytes),
        "bundles" => inputs::bundle(bytes),
        "markup" => inputs::one_of(&["gml", "graphml", "gexf"], bytes),
        "webgraph" => inputs::webgraph(bytes),
        "containers" => inputs::unnamed(bytes),
        "changes" => inputs::changes(bytes),
        "store" => stores::store(bytes),
        "journal" => stores::journal(bytes),
        _ => panic!("there is no target {target}"),
    }
}

#[test]
fn seeds_and_findings_do_no_harm() {
    let folders = ["seeds", "findings"].into_iter().flat_map(|kind| std::fs::read_dir(format!("tools/fuzzing/{kind}")));
    let files: Vec<_> = folders.flatten().map(|file| file.unwrap().path()).collect();
    assert!(files.len() > 20);
    for path in files {
        let (target, _) = path.file_name().unwrap().to_str().unwrap().split_once('-').unwrap();
        assert!(std::panic::catch_unwind(|| run(target, &std::fs::read(&path).unwrap())).is_ok(), "{}", path.display());
    }
}
