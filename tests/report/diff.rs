use crate::folder::{Folder, named};

fn save(folder: &Folder, line: &str, file: &str) {
    folder.write(file, &folder.json(line).to_string());
}

#[test]
fn merged_redundancy_is_worse_and_its_repair_is_not() {
    let folder = Folder::with_lockstep();
    save(&folder, "robust mended.bench --alarm FLT", "good.json");
    save(&folder, "analyze weak.bench --alarm FLT", "bad.json");
    let line = "diff good.json bad.json --junit j.xml --sarif s.json --source weak.bench";
    folder.run(line).ends_with(1).says("step was robust, and is non-robust");
    assert!(folder.read("j.xml").contains("weak.bench:11: step was robust"));
    assert!(folder.read("s.json").contains(r#""startLine":11"#));
    folder
        .run("diff good.json bad.json --format csv")
        .says("step,worse,robust,robust,true,non-robust,non-robust,false");
    folder.run("diff good.json bad.json --ignore step").ends_with(0);
    folder.run("diff good.json bad.json --sarif bad.json").ends_with(2).says("is one of the input files");
    folder.run("diff bad.json bad.json").ends_with(0).says("Nothing got worse");
    assert_eq!(named(&folder.json("diff bad.json good.json")["changes"], "step")["change"], "better");
}

#[test]
fn a_new_name_does_not_hide_a_weakness() {
    let folder = Folder::with_lockstep();
    folder.write("renamed.bench", &folder.read("weak.bench").replace("step", "n42"));
    for name in ["mended", "weak", "renamed"] {
        save(&folder, &format!("robust {name}.bench --alarm FLT"), &format!("{name}.json"));
    }
    folder.run("diff mended.json renamed.json --renamed").ends_with(1).says("n42 (carry0_main) is new, and non-robust");
    folder.run("diff weak.json renamed.json").ends_with(1).says("--renamed");
    folder.run("diff weak.json renamed.json --renamed").ends_with(0);
}

#[test]
fn other_files_and_other_settings_are_pointed_out() {
    let folder = Folder::with_lockstep();
    save(&folder, "robust weak.bench --alarm FLT", "a.json");
    save(&folder, "robust weak.bench --alarm FLT --window 5", "b.json");
    save(&folder, "prob weak.bench", "prob.json");
    folder.write("later.json", &folder.read("a.json").replace(r#""schema":1"#, r#""schema":2"#));
    folder.run("diff a.json b.json").says("differ in their window: 10, then 5");
    for (file, reason) in
        [("prob.json", "no result of"), ("weak.bench", "not JSON"), ("later.json", "schema 2"), ("none", "none")]
    {
        folder.run(&format!("diff a.json {file}")).ends_with(2).says("E0830").says(reason);
    }
}
