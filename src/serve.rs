//! The life of the server: start, serve, stop.

use std::sync::Arc;
use std::time::Duration;
use std::{fs, io};

use tokio::runtime::Runtime;
use tokio::signal::unix::{SignalKind, signal};
use tokio::task::JoinSet;
use weft_admin::logging::Logging;
use weft_admin::settings::{LiveSettings, Loaded, Remark, Settings};
use weft_commands::{Server, VERSION};

use crate::error::Fatal;
use crate::lanes::{self, Lane, STACK_SIZE};
use crate::process::{self, Transient};
use crate::{data, listen, memory};

/// How long running commands get to stop at shutdown.
const GRACE: Duration = Duration::from_secs(10);

pub fn serve(loaded: Loaded) -> Result<(), Fatal> {
    let create_dir = Fatal::trying("create the data directory");
    fs::create_dir_all(&loaded.settings.dir).map_err(create_dir)?;
    let logging = Logging::install(&loaded.settings)?;
    process::log_panics();
    tracing::info!(version = VERSION, pid = std::process::id(), "Weft is starting");
    log_remarks(&loaded.remarks);

    rayon::ThreadPoolBuilder::new()
        .num_threads(loaded.settings.omp_thread_count)
        .thread_name(|_| "weft-parallel".to_owned())
        .stack_size(STACK_SIZE)
        .build_global()
        .map_err(io::Error::other)
        .map_err(Fatal::trying("start threads"))?;
    let runtimes = lanes::start().map_err(Fatal::trying("start threads"))?;
    let outcome = runtimes[0].block_on(run(loaded, logging, Lane::light(&runtimes)));
    match &outcome {
        Ok(()) => tracing::info!("Weft has stopped"),
        Err(error) => tracing::error!(%error, "Weft has failed"),
    }
    runtimes.into_iter().for_each(Runtime::shutdown_background);
    outcome
}

/// Runs on the main thread, which serves no client and so may block.
async fn run(mut loaded: Loaded, logging: Logging, lane: Lane) -> Result<(), Fatal> {
    fit_clients(&mut loaded.settings);
    // Before the data is loaded, so that a taken port is reported at once.
    let listeners = listen::open(&loaded.settings)?;
    let store = data::open(&mut loaded)?;
    let Loaded { settings, file, .. } = loaded;
    let _pid_file = settings.pidfile.as_deref().and_then(Transient::pid_file);
    let server = Arc::new(Server::new(LiveSettings::new(settings, file), store, Some(logging)));

    let catch = |kind| signal(kind).map_err(Fatal::trying("catch signals"));
    let (mut terminate, mut interrupt) =
        (catch(SignalKind::terminate())?, catch(SignalKind::interrupt())?);
    // Redis ignores SIGHUP, and log rotation scripts send it.
    let _hangup = catch(SignalKind::hangup())?;
    let mut tasks = JoinSet::new();
    tasks.spawn(Arc::clone(&server).keep_house());
    tasks.spawn(memory::release_periodically());
    for listener in listeners {
        tasks.spawn(listener.run(Arc::clone(&server), lane.clone()));
    }
    tracing::info!("Ready to accept connections");
    process::announce_ready(&server.settings.get())?;

    let cause = tokio::select! {
        _ = terminate.recv() => "SIGTERM",
        _ = interrupt.recv() => "SIGINT",
        () = server.shutdown_requested() => "SHUTDOWN",
    };
    tracing::info!(cause, "Shutting down");
    tasks.shutdown().await;
    if tokio::time::timeout(GRACE, server.dismiss_clients()).await.is_err() {
        tracing::warn!("Some commands are still running; they will not be acknowledged");
    }
    Ok(server.store.close()?)
}

fn log_remarks(remarks: &[Remark]) {
    let mut skipped = Vec::new();
    for Remark { origin, name, warning } in remarks {
        match warning {
            Some(reason) => tracing::warn!(setting = name, %origin, reason, "Skipped a setting"),
            None if skipped.contains(&name.as_str()) => {}
            None => skipped.push(name),
        }
    }
    if !skipped.is_empty() {
        let settings = skipped.join(" ");
        tracing::info!(settings, "Skipped Redis settings that have no meaning here");
    }
}

fn fit_clients(settings: &mut Settings) {
    let room = process::room_for_clients();
    if settings.maxclients > room {
        tracing::warn!(maxclients = room, "Lowered maxclients to fit; raise `ulimit -n` for more");
        settings.maxclients = room;
    }
}
