//! An open device, and the kernels that have been compiled for it.

use std::collections::HashMap;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;

use parking_lot::Mutex;

/// Every kernel has the same layout: its arguments, and this many storage buffers.
pub const BUFFERS: u32 = 7;

/// An entry point of a WGSL file.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Kernel {
    pub source: &'static str,
    pub entry: &'static str,
}

pub struct Device {
    pub raw: wgpu::Device,
    pub queue: wgpu::Queue,
    pub name: String,
    pub is_software: bool,
    /// The most bytes that a kernel can see of one buffer.
    pub buffer_max: u64,
    pub layout: wgpu::BindGroupLayout,
    pipelines: Mutex<HashMap<Kernel, wgpu::ComputePipeline>>,
    health: Arc<Health>,
}

/// What wgpu reports through callbacks.
#[derive(Default)]
struct Health {
    lost: AtomicBool,
    error: Mutex<Option<wgpu::Error>>,
}

impl Health {
    fn mark_lost(&self) {
        if !self.lost.swap(true, Relaxed) {
            tracing::warn!("The GPU was lost; its work runs on the CPU from now on");
        }
    }
}

impl Device {
    /// The most powerful adapter. A software one is the last choice.
    pub fn open() -> Option<Self> {
        let mut options = wgpu::InstanceDescriptor::new_without_display_handle();
        options.flags = wgpu::InstanceFlags::empty();
        let power_preference = wgpu::PowerPreference::HighPerformance;
        let wanted = wgpu::RequestAdapterOptions { power_preference, ..Default::default() };
        let adapter = pollster::block_on(wgpu::Instance::new(options).request_adapter(&wanted))
            .inspect_err(|error| tracing::info!(%error, "There is no GPU"))
            .ok()?;
        let (info, limits) = (adapter.get_info(), adapter.limits());
        // Kernels index with 32 bits.
        let buffer_max =
            limits.max_storage_buffer_binding_size.min(limits.max_buffer_size).min(u32::MAX.into());
        let wanted = wgpu::DeviceDescriptor { required_limits: limits, ..Default::default() };
        let (raw, queue) = pollster::block_on(adapter.request_device(&wanted))
            .inspect_err(|error| tracing::warn!(%error, adapter = info.name, "Cannot open the GPU"))
            .ok()?;

        let health = Arc::<Health>::default();
        let (on_error, on_loss) = (health.clone(), health.clone());
        raw.on_uncaptured_error(Arc::new(move |error| {
            _ = on_error.error.lock().get_or_insert(error)
        }));
        raw.set_device_lost_callback(move |reason, _| match reason {
            wgpu::DeviceLostReason::Destroyed => on_loss.lost.store(true, Relaxed),
            wgpu::DeviceLostReason::Unknown => on_loss.mark_lost(),
        });
        tracing::info!(adapter = info.name, "Opened the GPU");
        Some(Self {
            layout: layout(&raw),
            is_software: info.device_type == wgpu::DeviceType::Cpu,
            name: info.name,
            pipelines: Mutex::default(),
            raw,
            queue,
            buffer_max,
            health,
        })
    }

    pub fn is_lost(&self) -> bool {
        self.health.lost.load(Relaxed)
    }

    pub fn mark_lost(&self) {
        self.health.mark_lost();
    }

    /// The first error since the last call.
    pub fn take_error(&self) -> Option<wgpu::Error> {
        self.health.error.lock().take()
    }

    pub fn pipeline(&self, kernel: Kernel) -> wgpu::ComputePipeline {
        self.pipelines.lock().entry(kernel).or_insert_with(|| self.compile(kernel)).clone()
    }

    fn compile(&self, Kernel { source, entry }: Kernel) -> wgpu::ComputePipeline {
        let source = [include_str!("kernels/prelude.wgsl"), source].concat();
        let module = self.raw.create_shader_module(wgpu::ShaderModuleDescriptor {
            label: Some(entry),
            source: wgpu::ShaderSource::Wgsl(source.into()),
        });
        let layout = self.raw.create_pipeline_layout(&wgpu::PipelineLayoutDescriptor {
            bind_group_layouts: &[Some(&self.layout)],
            ..Default::default()
        });
        self.raw.create_compute_pipeline(&wgpu::ComputePipelineDescriptor {
            label: Some(entry),
            layout: Some(&layout),
            module: &module,
            entry_point: Some(entry),
            compilation_options: Default::default(),
            cache: None,
        })
    }
}

fn layout(device: &wgpu::Device) -> wgpu::BindGroupLayout {
    let entry = |binding| {
        let ty = match binding {
            0 => wgpu::BufferBindingType::Uniform,
            _ => wgpu::BufferBindingType::Storage { read_only: false },
        };
        wgpu::BindGroupLayoutEntry {
            binding,
            visibility: wgpu::ShaderStages::COMPUTE,
            ty: wgpu::BindingType::Buffer { ty, has_dynamic_offset: false, min_binding_size: None },
            count: None,
        }
    };
    let entries = &Vec::from_iter((0..=BUFFERS).map(entry));
    device.create_bind_group_layout(&wgpu::BindGroupLayoutDescriptor { label: None, entries })
}
